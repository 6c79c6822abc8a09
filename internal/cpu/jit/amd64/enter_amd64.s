#include "textflag.h"

// Generated code may change every register but SP. Go's calling convention for
// assembly allows that, and the frame has the assembler save BP. The few words
// that generated code pushes fit in the room that Go keeps below any frame.

// func enter(code, guest, entry *byte) (exit uint32)
TEXT ·enter(SB), 0, $8-28
	MOVQ code+0(FP), AX
	MOVQ guest+8(FP), BX
	MOVQ entry+16(FP), CX
	CALL AX
	MOVL AX, exit+24(FP)
	RET

// func basicFeatures() uint32
TEXT ·basicFeatures(SB), NOSPLIT, $0-4
	MOVL $1, AX
	CPUID
	MOVL CX, ret+0(FP)
	RET

// func extendedFeatures() uint32
TEXT ·extendedFeatures(SB), NOSPLIT, $0-4
	MOVL $0x80000001, AX
	CPUID
	MOVL CX, ret+0(FP)
	RET
