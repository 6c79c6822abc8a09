LOAD     OPSYN L
STM      OPSYN
         MACRO
         STM   &A
         DC    C'&A'
         MEND
         MACRO
&LABEL   SHOW  &A,&B,&K=7,&L=(X,Y)
         LCLA  &N,&M
&N       SETA  N'&SYSLIST
&M       SETA  N'&L
&LABEL   DC    AL1(&N,&M,&K),C'&A/&B/&L(2)'
         MEND
         MACRO
         TYPES
         LCLA  &I
         LCLC  &T
.NEXT    AIF   (&I EQ N'&SYSLIST).DONE
&I       SETA  &I+1
&T       SETC  T'&SYSLIST(&I)
         DC    C'&T'
         AGO   .NEXT
.DONE    MEND
         MACRO
         COUNT &A
         LCLA  &N,&K
&N       SETA  N'&A
&K       SETA  K'&A
         DC    AL1(&N,&K)
         MEND
         MACRO
         PASS  &A
         LCLC  &C
&C       SETC  '&A'
         COUNT &A
         COUNT &C
         COUNT (&A,Z)
         MEND
         MACRO
         DOWN  &N
         LCLA  &LESS
         DC    AL1(&N)
         AIF   (&N GT 1).MORE
         MEXIT
.MORE    ANOP
&LESS    SETA  &N-1
         DOWN  &LESS
         DC    AL1(&N)
         MEND
         MACRO
         TALLY
         GBLA  &TOTAL
&TOTAL   SETA  &TOTAL+1
         DC    C'&SYSECT&SYSNDX',AL1(&TOTAL)
         MEND
         MACRO
         ITEM
         DC    C'&SYSLIST(0)&SYSLIST(2,2)&SYSLIST(1,1)&SYSLIST(9)'
         MEND
         MACRO
         SPIN
         ACTR  3
.AGAIN   DC    X'EE'
         AGO   .AGAIN
         MEND
T        CSECT
         TALLY                     => E3 F0F0F0F1 01
         TALLY                     => E3 F0F0F0F2 02
         LOAD  1,0                 => 58100000
         STM   A                   => C1
         SHOW  A,B                 => 02 02 07 C161C261E8
         SHOW  K=1,,B,L=Z          => 02 01 01 61C261
         SHOW  ,                   => 02 02 07 6161E8
         SHOW  A,              a remark                                X
               B,L=(C,         another                                 X
               D)
         SHOW  A,                                                      X
              B                    => OSZ503I
         SHOW  A,,                        a remark up to column 71: ENDX
               L'WORD
         SHOW  A,M=1               => IFO092
         SHOW  K=1,K=2             => IFO091
         TYPES 1,X'1',,WORD,WORD+1,(HALF,1) => D5 D5 D6 C6 C6 C8
         TYPES T,CODE,OUT,CALLED,1+1,'A' => D1 C9 E3 D4 E4 E4
         COUNT (A,(B,C),'D,E')     => 03 0F
         COUNT (A)+(B)             => 01 07
         COUNT ()                  => 01 02
         COUNT L'WORD              => 01 06
         COUNT                     => 00 00
* What substitution makes is no sublist.
         PASS  (A,B)               => 0205 0105 0209
         DOWN  3                   => 03 02 01 02 03
CALLED   ITEM  A,(B,C)             => C3C1D3D3C5C4 C3 C1
         TWICE 4                   => 08
         SPIN                      => EEEEEEEE IFO118
         EXTRN OUT
CODE     LR    1,1
WORD     DC    F'1'
HALF     DC    H'1'
         END
