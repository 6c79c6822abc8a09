* SAY: GREET THE NAME THAT THE FIRST PARAMETER HOLDS AFTER ITS LENGTH.
SAY      CSECT
         SAVE  (14,12)
         LR    12,15
         USING SAY,12
         L     2,0(,1)
         LH    3,0(,2)
         LA    4,NAME-MESSAGE(,3)
         STH   4,MESSAGE
         EX    3,MOVE
         WTO   MF=(E,MESSAGE)
         RETURN (14,12),RC=0
MOVE     MVC   NAME(0),2(2)
MESSAGE  DC    F'0',C'HELLO, '
NAME     DS    CL101
         END
