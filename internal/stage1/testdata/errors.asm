* Each card is wrong, in the way that its remark says after the arrow.
* The test puts one at a time before a small deck that is right.
 CENPROCS MODEL=66                 -> 17 OSZ822E expected one of 30
 CENPROCS STORAGE=17M              -> 19 OSZ822E from 64K to 16M
 CENPROCS MODLE=65                 -> 11 OSZ821E did you mean MODEL?
 CENPROCS MODEL=65,MODEL=75        -> 20 OSZ824E MODEL is given twice
 CENPROCS MODEL=65,                -> 19 OSZ820E column 72
 CENPROCS 65                       -> 11 OSZ821E has no operand 65
 CENPROX MODEL=65                  -> 2 OSZ821E did you mean CENPROCS?
 AIF (1 EQ 1).X                    -> 2 OSZ821E not a system generation
 CTRLPROG TYPE=MFT                 -> 2 OSZ823E MFT needs PARTITNS
 CTRLPROG MAXIO=MANY               -> 17 OSZ822E expected a number
 CTRLPROG FETCH=FAST               -> 17 OSZ822E one of STD, PCI
 CTRLPROG TMSLICE=(14,SLC-50)      -> 20 OSZ822E from 0 to 13
 CTRLPROG TMSLICE=(3,50)           -> 22 OSZ822E SLC-
 CTRLPROG APFLIB=(A.B)             -> 18 OSZ822E a volume serial
 SUPRVSOR OPTIONS=(CCH,XYZ)        -> 24 OSZ822E cannot be "XYZ"
 SUPRVSOR OPTIONS=(CCH             -> 22 OSZ820E right parenthesis
 SUPRVSOR OPTIONS=(CCH)X           -> 24 OSZ820E expected a comma
 SUPRVSOR A=((((((((((((((((((1    -> 30 OSZ820E nest too deeply
 SCHEDULR TYPE=MFT                 -> 16 OSZ824E which is MVT
 SCHEDULR JOBQFMT=9                -> 19 OSZ822E from 10 to 255
 SCHEDULR STARTR=A-00C             -> 18 OSZ823E defines address 00C
 PARTITNS P0(C-A,S-50K)            -> 2 OSZ824E only for MFT
 PARTITNS P1(C-A,S-50K)            -> 11 OSZ824E must be P0 to P0
 PARTITNS P0(C-Z,S-50K)            -> 14 OSZ822E from A to O
 PARTITNS P0(C-A,S-4K)             -> 11 OSZ822E at least 8K
 CKPTREST NOTELIG=(XYZ)            -> 20 OSZ822E completion code
 SVCTABLE SVC-255-T7-S0            -> 11 OSZ822E such as SVC-255
 SVCTABLE SVC-35-T3-S0             -> 11 OSZ822E from 200 to 255
 SVCTABLE SVC-255-T3,SVC-255-T4    -> 22 OSZ824E defined twice
 IODEVICE UNIT=1403                -> 2 OSZ823E needs ADDRESS=
 IODEVICE UNIT=9999,ADDRESS=00E    -> 16 OSZ822E a device type
 IODEVICE UNIT=1403,ADDRESS=E      -> 29 OSZ822E three hexadecimal
 IODEVICE UNIT=2311,ADDRESS=(1FF,2) -> 34 OSZ822E from 1 to 1
 UNITNAME NAME=X,UNIT=((150,9))    -> 23 OSZ823E defines address 158
 UNITNAME NAME=NINELONGS,UNIT=150  -> 16 OSZ822E up to eight
 VOLUME SERIAL=V,UNIT=2314         -> 23 OSZ823E answers to 2314
 VOLUME SERIAL=V,UNIT=150          -> 23 OSZ824E no disk is left free
 VOLUME SERIAL=../V,UNIT=3330      -> 16 OSZ822E a volume serial
 FORTLIB UNIT=3330                 -> 15 OSZ823E needs VOLNO=
 DATASET NOSUCH                    -> 10 OSZ822E one system data set
 DATASET NUCLEUS,VOL=(V,3330)      -> 23 OSZ824E on the residence
 DATASET LINKLIB,SPACE=(TRK,(2,,900)) -> 24 OSZ825E needs from 33
 RESMODS PDS=SYS1.MINE             -> 2 OSZ823E needs MEMBERS=
 SVCTABLE SVC-255-T6-L1            -> 11 OSZ824E can have no lock
 SVCTABLE SVC-255-T3-(L1,L4)       -> 11 OSZ824E only the locks L1 and L2
 SCHEDULR ROUTCDE=(3,17)           -> 22 OSZ822E from 1 to 16
