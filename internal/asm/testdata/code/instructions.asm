T        CSECT
         USING T,12
         LR    1,2                 => 1812
         SPM   3                   => 0430
         SVC   X'23'               => 0A23
         L     1,8(2,3)            => 5812 3008
         L     1,8(2)              => 5812 0008
         L     1,8(,3)             => 5810 3008
         L     1,WORD              => 5810 C100
         L     1,WORD(5)           => 5815 C100
         LA    1,4095              => 4110 0FFF
         BNE   *+4                 => 4770 C022
         BR    14                  => 07FE
         STM   14,12,12(13)        => 90EC D00C
         SLL   1,2                 => 8910 0002
         MVI   TEXT,C''''          => 927D C104
         CLI   0(1),C'&&'          => 9550 1000
         TM    TEXT+1,B'101'       => 9105 C105
         MVC   TEXT,WORD           => D209 C104 C100
         MVC   TEXT+2(3),0(1)      => D202 C106 1000
         MVC   0(0,1),0(2)         => D200 1000 2000
         MVC   0(,1),0(2)          => D200 1000 2000
         MVC   0(L'TEXT,1),*       => D209 1000 C050
         AP    TEXT,WORD           => FA93 C104 C100
         SRP   TEXT(4),64-1,5      => F035 C104 003F
         STCK  0(1)                => B205 1000
         IPK   a remark            => B20B 0000
         LA    1,L'*               => 4110 0004
         DC    Y(L'*)              => 0001
         LA    1,-(-3*4+2)/3+5/0   => 4110 0003
* The nearest base wins, and then the highest register.
         USING WORD,3
         L     1,WORD              => 5810 3000
         USING WORD,9
         L     1,WORD              => 5810 9000
         PUSH  USING
         DROP  9,3
         L     1,WORD              => 5810 C100
         POP   USING
         L     1,WORD              => 5810 9000
         USING AREA,4,5
         L     1,FAR               => 5810 5004
         USING 256,7
         LA    1,260               => 4110 7004
         LA    1,255               => 4110 00FF
         DROP  ,
         USING AREA,0
         L     1,AREA+16           => 5810 0010
         CNOP  0,8
         DC    X'01'
         CNOP  6,8                 => 0700 0700
         CCW   2,WORD,X'20',80     => 02000100 20000050
         ORG   T+X'100'
WORD     DS    F
TEXT     DS    CL10
AREA     DSECT
         DS    XL4100
FAR      DS    F
         END
