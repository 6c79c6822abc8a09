* The macros for linkage make the code that IBM's make.
T        CSECT
         USING T,12
         SAVE  (14,12)             => 90ECD00C
         SAVE  (2,9),T             => 90E9D00C
         SAVE  (5),T               => 90EFD00C 505D0028
         SAVE  (14,12),,AB         => 47F0F008 02C1C2 90ECD00C
         SAVE  (14,12),,*          => 47F0F006 01E3 90ECD00C
         RETURN (14,12),T,RC=4     => 98ECD00C 92FFD00C 41F00004 07FE
         RETURN (14,12),RC=(15)    => 58ED000C 980CD014 07FE
         RETURN (2)                => 582D001C 07FE
         RETURN                    => 07FE
         CALL  (15)                => 05EF
         CALL  SUB,ID=7            => 47F0C050 00000000 58F0C04C 05EF 47000007
         CALL  (15),(T,(3)),VL     => 5030C06C 9280C06C 0700 4510C070 00000000 00000000 05EF
         CALL  ,(T+1,T+2),VL,MF=L  => 00000001 80000002
         SAVE  (R14,R12)           => IFO197
         END
