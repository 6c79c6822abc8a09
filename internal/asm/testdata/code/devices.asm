* The macros for the image library and for alternate tracks.
DEVICES  CSECT
         USING DEVICES,12
WORD     DS    F
         IMGLIB OPEN               => 1B11 0A69
         IMGLIB CLOSE,WORD         => 5810C000 0A69
         IMGLIB CLOSE,(5)          => 1815 0A69
         IMGLIB CLOSE              => IFO197
         ATLAS PARMADR=WORD        => 5810C000 92001000 92401004 96001004 0A56
         ATLAS PARMADR=(1),WRITS=NO => 92001000 92401004 96101004 0A56
         ATLAS PARMADR=(4),CHANPRG=NR,CNTPTR=F,WRITS=YES => 1814 92801000 92001004 96201004 0A56
         ATLAS                     => IFO197
         END
