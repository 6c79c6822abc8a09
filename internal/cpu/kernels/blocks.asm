* BLOCKS: 2048 ROUTINES OF FIVE BLOCKS EACH, CALLED 30000000 TIMES IN
* A SCATTERED ORDER, AS IN A LARGE COMPILER. A SUM RETURNS IN R0.
         MACRO
         ROUTINES &COUNT
         LCLA  &N,&BIT
.NEXT    ANOP
&N       SETA  &N+1
&BIT     SETA  &N-&N/7*7+1
         ORG   FIRST+64*(&N-1)
         USING *,15
         L     3,SEEN&N
         LA    3,&N.(,3)
         ST    3,SEEN&N
         TM    FLAGS,&BIT
         BZ    PAST&N
         XR    0,3
PAST&N   CLI   FLAGS+1,&BIT*32
         BH    HIGH&N
         AH    3,BIAS&N
         ALR   0,3
         BR    14
HIGH&N   SRL   3,&BIT
         SLR   0,3
         BR    14
SEEN&N   DC    F'0'
BIAS&N   DC    H'&N'
         DROP  15
         ACTR  10
         AIF   (&N LT &COUNT).NEXT
         MEND
KERNEL   CSECT
         STM   14,12,12(13)
         LR    12,15
         USING KERNEL,12
         L     11,CALLS
         SR    0,0
         SR    2,2
CALL     MH    2,FIVE             THE NEXT OF ALL THE ROUTINES
         LA    2,64(,2)
         N     2,RANGE
         BNZ   SAME
         IC    4,FLAGS            NEW FLAGS FOR EACH PASS
         LA    4,37(,4)
         STC   4,FLAGS
         STC   4,FLAGS+1
SAME     LA    15,FIRST(2)
         BALR  14,15
         BCT   11,CALL
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
CALLS    DC    F'30000000'
RANGE    DC    A(2047*64)
FIVE     DC    H'5'
FLAGS    DC    X'0000'
FIRST    DS    0D
         ROUTINES 2048
         END
