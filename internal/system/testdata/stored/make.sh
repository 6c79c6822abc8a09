#!/bin/sh
# Makes a small used system with the commands on the PATH, as the archive named
# by the argument. A release that changes a stored format adds an archive; it
# never replaces one.
set -eu
archive=$(pwd)/$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export SOURCE_DATE_EPOCH=69508800 OS360_SYSTEM=old

sysgen -q - <<'END_OF_DECK'
         IODEVICE UNIT=3330,ADDRESS=(150,3)
         UNITNAME NAME=SYSDA,UNIT=((150,3))
         UNITNAME NAME=SYSSQ,UNIT=((150,3))
         DATASET  SYSJOBQE,SPACE=(TRK,(30))
         GENERATE RESTYPE=3330
END_OF_DECK
echo 'A CARD OF DATA' | dasdimg put -s old MY.DATA -
submit - <<'END_OF_JOBS' || test $? = 4
//HELLO    JOB
//         EXEC ASMFCLG
//ASM.SYSIN DD  *
HELLO    CSECT
         SAVE  (14,12)
         BALR  12,0
         USING *,12
         WTO   'HELLO FROM THE FIRST RELEASE'
         RETURN (14,12),RC=0
         END
//LKED.SYSLMOD DD DSN=SYS2.LINKLIB(HELLO),DISP=SHR
//ABEND    JOB
//         EXEC ASMFCLG
//ASM.SYSIN DD  *
         USING *,15
         ABEND 100
         END
END_OF_JOBS

# A hard link keeps the journal of the last command, and a copy the volumes from before it.
mkdir before
cp old/* before
printf '%s\n' '//WAITING  JOB' '//         EXEC PGM=HELLO' > waiting.jcl
until test -s before/os360.journal; do
	rm -rf old
	cp -r before old
	submit --queue waiting.jcl &
	while kill -0 $! 2>/dev/null && ! ln old/os360.journal before 2>/dev/null; do :; done
	wait
done
rm -rf old
mv before old
tar -cf - old | gzip -9n > "$archive"
