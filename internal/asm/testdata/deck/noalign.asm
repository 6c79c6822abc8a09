* PARM=NOALIGN
EARLY    EQU   1
T        CSECT
         USING T,15
         DC    X'01'
WORD     DC    F'2'
         DS    0F
         DC    X'03',H'4'
         L     1,WORD
         L     1,=F'5'
         LTORG
         END
