#include "textflag.h"

// func Bytes(first unsafe.Pointer, n uintptr)
TEXT ·Bytes(SB), NOSPLIT, $0-16
	MOVD first+0(FP), R0
	MOVD n+8(FP), R1
	ADD  R0, R1
	SUB  $1, R1

	// The last byte is asked for apart, so that the loop's length does not depend on alignment.
	PRFM (R1), PLDL1KEEP

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLT  line
	RET

// func Four(a, b, c, d unsafe.Pointer, n int)
TEXT ·Four(SB), NOSPLIT, $0-40
	MOVD a+0(FP), R0
	PRFM (R0), PLDL1KEEP
	PRFM 48(R0), PLDL1KEEP
	MOVD b+8(FP), R0
	PRFM (R0), PLDL1KEEP
	PRFM 48(R0), PLDL1KEEP
	MOVD c+16(FP), R0
	PRFM (R0), PLDL1KEEP
	PRFM 48(R0), PLDL1KEEP

	// Five hints that are evenly spread need no branch.
	MOVD d+24(FP), R0
	MOVD n+32(FP), R1
	LSR  $2, R1
	PRFM (R0), PLDL1KEEP
	ADD  R1, R0
	PRFM (R0), PLDL1KEEP
	ADD  R1, R0
	PRFM (R0), PLDL1KEEP
	ADD  R1, R0
	PRFM (R0), PLDL1KEEP
	ADD  R1, R0
	SUB  $1, R0
	PRFM (R0), PLDL1KEEP
	RET
