         GBLA  &G
         LCLA  &A,&N(3)
         LCLB  &B
         LCLC  &C,&OP
T        CSECT
&A       SETA  2+3*4-10/4
         DC    AL1(&A)             => 0C
&A       SETA  0-5
* A number loses its sign in substitution, but not in arithmetic.
         DC    AL1(&A)             => 05
&A       SETA  &A+X'10'+B'1'+C'A'
         DC    AL1(&A)             => CD
&N(2)    SETA  3
&N(&N(2)) SETA 9
         DC    AL1(&N(1),&N(2),&N(3)) => 00 03 09
&C       SETC  'AB'.'CD''E'(2,3).(2)'F'
&A       SETA  K'&C
         DC    AL1(&A)             => 07
&C       SETC  'ABC'(2,9)'X'
         DC    C'&C..&C.Y'         => C2C3E7 4B C2C3E7 E8
&C       SETC  '&&'
&A       SETA  K'&C
         DC    C'&C',AL1(&A)       => 50 02
&C       SETC  '12'
&A       SETA  &C*2
         DC    AL1(&A)             => 18
* A shorter string is lower, and letters are below digits.
&B       SETB  ('Z' LT 'AA' AND 'A' LT '1')
         DC    B'&B'               => 01
&B       SETB  (NOT (1 EQ 1 OR &B) OR (&A+1)*2 NE 50)
         DC    B'&B'               => 00
&B       SETB  ((2)'A' EQ 'AA')
         DC    B'&B'               => 01
&OP      SETC  'LR'
         &OP   1,2                 => 1812
&A       SETA  0
.LOOP    DC    AL1(&A)             => 00 01 02
&A       SETA  &A+1
         AIF   (&A LT 3).LOOP
         AGO   .PAST
SKIPPED  DC    PL3'1.25'           =>
.PAST    ANOP
* Attributes come from anywhere in open code, even where it is skipped.
&C       SETC  T'SKIPPED
&N(1)    SETA  L'SKIPPED
&N(2)    SETA  S'SKIPPED
&N(3)    SETA  I'SKIPPED
         DC    C'&C',AL1(&N(1),&N(2),&N(3)) => D7 03 02 03
&A       SETA  L'AHEAD+I'AHEAD
&C       SETC  T'AHEAD
         DC    C'&C',AL1(&A)       => C7 16
&C       SETC  T'NOWHERE
         DC    C'&C'               => E4
         DC    C'&SYSPARM.A'       => C1
         COPY  PIECE
AHEAD    DC    FL3S4'1'
&N(4)    SETA  1                   => IFO112
&N(0)    SETA  1                   => IFO111
&A       SETA  &C                  => IFO108
&A       SETA  2147483647+1        => IFO110
&C       SETC  'AB'(3,1)           => IFO117
&C       SETC  (200)'AB'           => IFO105
&A       SETA  L'NOWHERE           => IFO080
&A       SETA  AHEAD               => IFO038
&C       SETA  1                   => IFO031
         DC    C'&NONE'            => IFO006
         LCLA  &A                  => IFO005
&OP      SETC  'TWICE'
         &OP   1                   => IFO101
         END
