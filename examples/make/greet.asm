* GREET: PASS THE PARM FIELD TO SAY.
GREET    CSECT
         SAVE  (14,12)
         LR    12,15
         USING GREET,12
         ST    13,SAVEAREA+4
         LA    13,SAVEAREA
         CALL  SAY
         L     13,SAVEAREA+4
         RETURN (14,12),RC=0
SAVEAREA DS    18F
         END   GREET
