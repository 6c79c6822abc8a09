         ICTL  5,50,10
1234T        CSECT
1234         DC    C'ABCDEFGHIJKLMNOPQRSTUVWXYZ012X9999
1234     3'
1234         DC    AL1(*-T)        => 1E
1234         END
