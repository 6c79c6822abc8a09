* PARM=TEST
PROG     CSECT
BEGIN    LR    1,1
TEXT     DC    C'ABC'
WORDS    DC    2F'1,2'
AMOUNT   DC    P'1.25'
         DS    HS3
ALIAS    EQU   TEXT+1
CHAIN    CCW   1,TEXT,0,3
ROW      DSECT
FIELD    DS    CL300
         END
