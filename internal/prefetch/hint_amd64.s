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

// func Four(a, b, c, d unsafe.Pointer)
TEXT ·Four(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	MOVQ b+8(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	MOVQ c+16(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	MOVQ d+24(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 48(AX)
	PREFETCHT0 104(AX)
	RET
