#include "textflag.h"

// func Bytes(first unsafe.Pointer, n uintptr)
TEXT ·Bytes(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), AX
	MOVQ n+8(FP), BX
	LEAQ -1(AX)(BX*1), BX

	// The last byte is asked for apart, so that the loop's length does not depend on alignment.
	PREFETCHT0 (BX)

line:
	PREFETCHT0 (AX)
	ADDQ $64, AX
	CMPQ AX, BX
	JLT  line
	RET

// func Four(a, b, c, d unsafe.Pointer, n int)
TEXT ·Four(SB), NOSPLIT, $0-40
	MOVQ a+0(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	MOVQ b+8(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	MOVQ c+16(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)

	// Five hints that are evenly spread need no branch.
	MOVQ d+24(FP), AX
	MOVQ n+32(FP), BX
	SHRQ $2, BX
	PREFETCHT0 (AX)
	PREFETCHT0 (AX)(BX*1)
	ADDQ BX, AX
	PREFETCHT0 (AX)(BX*1)
	PREFETCHT0 (AX)(BX*2)
	ADDQ BX, AX
	PREFETCHT0 -1(AX)(BX*2)
	RET
