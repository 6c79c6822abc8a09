DECK     TITLE 'SECTIONS, EXTERNAL SYMBOLS AND RELOCATION'
         PUNCH ' BEFORE THE ESD'
MAIN     START 4096
         ENTRY SECOND,LABEL
         EXTRN STRONG
         USING MAIN,15
         L     1,=V(LATE)
         DC    V(WEAK,SECOND)
         WXTRN WEAK
LABEL    DC    A(STRONG+4,LABEL,SECOND-MAIN,0-LABEL+STRONG)
         DC    AL3(INBLANK),AL1(1),A(INNAMED)
         CCW   1,LABEL,0,1
PSEUDO   DXD   3H
         CXD
MAP      DSECT
         DS    CL20
         DC    V(UNSEEN)
         COM
INBLANK  DS    CL9
NAMED    COM
         DS    F
INNAMED  DS    F
SECOND   CSECT
         DC    Q(PSEUDO),QL2(MAP)
         DC    20A(*)
         CSECT
         DC    C'PRIVATE'
MAIN     CSECT
         DC    X'FF'
         END   LABEL
