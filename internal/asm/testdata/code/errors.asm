T        CSECT
         L     1,WORD              => 00000000 IFO209
         USING T,12
         L     1,NOWHERE           => 00000000 IFO188
         L     16,WORD             => 00000000 IFO219
         L     1                   => 00000000 IFO210
         LR    1,2,3               => 0000 IFO211
         LR    WORD,2              => 0000 IFO217
         MR    3,2                 => 0000 IFO218
         LE    8,WORD              => 00000000 IFO218
         L     1,WORD+1            => 5810C101 IFO220
         L     1,WORD+1(2)         => 5812C101
         MC    0,16                => 00000000 IFO219
         L     1,4096(,2)          => 00000000 IFO208
         L     1,WORD(,2)          => 00000000 IFO228
         L     1,0(16,2)           => IFO222
         L     1,0(1,16)           => IFO230
         STM   1,2,0(3,4)          => IFO216
         MVC   0(257,1),0(2)       => IFO224
         AP    LONG,WORD           => IFO224
         ST    1,=F'1'             => IFO214
         L     1,WORD+WORD         => IFO213
         L     1,WORD*2            => IFO217
         MVI   WORD,X'1G'          => IFO169
         LA    1,TOOLONGNAME       => IFO187
         LA    1,(1+2              => IFO234
         SRP   WORD,1,10           => IFO162
         DC    H'32768'            => 8000 IFO203
         DC    AL2(WORD)           => 0100 IFO199
         DC    AL.16(WORD)         => 0100 IFO204
         DC    Y(WORD)             => 0100 IFO205
         DC    A(FIELD)            => IFO158
         DC    Q(WORD)             => IFO231
         DC    W'1'                => IFO198
         DC    CL257'A'            => IFO199
         DC    X'1G'               => IFO236
         DC    F'1X'               => IFO255
         DC    E'9E75'             => IFO239
         DC    F                   => IFO178
         DC    C'A                 => IFO035
         DS    (LATER)C            => IFO231 IFO206
EARLY    EQU   LATER               => IFO231
LATER    EQU   1
LATER    EQU   2                   => IFO196
         EQU   3                   => IFO163
1BAD     DS    0H                  => IFO125
NAMED    USING T,11                => IFO016
         DROP  5                   => IFO195
         ORG   T-1                 => IFO172
         ORG   5                   => IFO174
         CNOP  1,4                 => IFO181
         CCW   1,WORD,1,1          => IFO244
         ENTRY LATER               => IFO189
         POP   PRINT               => IFO193
         PRINT SOME                => IFO194
         PUNCH ''                  => IFO165
         MNOTE 4,'BEWARE'          => IFO197
         MNOTE *,'ONLY A COMMENT'
         NOSUCH 1                  => IFO078
         MISNAMED                  => IFO088
         PIECE                     => IFO085
         COPY  NOSUCH              => IFO068
ALONE                              => IFO053
         MEND                      => IFO023
NEW      OPSYN LR                  => IFO012
LATE     START 0                   => IFO164
T        CSECT
         ORG   T+X'100'
WORD     DC    F'0'
LONG     DS    CL17
AREA     DSECT
FIELD    DS    F
         END
