* Where TXT cards break, and the order of literals.
TEXT     CSECT
         USING TEXT,15
         DC    X'01'
         LR    1,1
         DC    0F'0'
         DC    X'02'
         DS    0F
         DC    70C'A'
         ORG   *-3
         DC    C'B'
         ORG
         PUNCH ' BETWEEN'
         REPRO
 ANY CARD & 'AS IT IS
         IC    1,=C'ODD'
         LH    1,=H'2'
         L     1,=F'4'
         LM    0,1,=2F'8'
         L     1,=F'4'
         L     1,=A(*)
         L     1,=A(*)
         CLC   =CL6'SIX',=D'0'
         LTORG
         L     1,=F'4'
OTHER    CSECT
         L     1,=A(OTHER)
         END
