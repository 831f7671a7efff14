//go:build !purego

#include "go_asm.h"
#include "textflag.h"

//	SI  the data           BX  the separator before the next field    R8   the step between rows
//	R9  the templates      DI  the next result                        R10  the end of the results
//	R11 the last template's number

// FIELD leaves the position before the next field in at and the offset of its template in which.
#define FIELD(at, which) \
	MOVLQSX (BX), at        \
	MOVL    4(BX), which    \
	ADDQ    R8, BX          \
	SUBL    at, which       \
	CMPL    which, R11      \
	CMOVLHI R11, which      \
	SHLL    $6, which

// PART loads a part of two templates. The offsets are one template too high, as the lengths that
// they come from count a separator.
#define PART(part, x, y) \
	VMOVDQU     (part-template__size)(R9)(CX*1), x \
	VINSERTI128 $1, (part-template__size)(R9)(R12*1), y, y

// PAIR reads two fields, one in each half of the registers. It leaves their digits as four groups
// of four, and bytes that are not zero in faults if they do not match.
#define PAIR(digits, faults) \
	FIELD(AX, CX)                       \
	FIELD(DX, R12)                      \
	VMOVDQU     1(SI)(AX*1), X0         \
	VINSERTI128 $1, 1(SI)(DX*1), Y0, Y0 \
	PART(template_lo, X1, Y1)           \
	PART(template_hi, X2, Y2)           \
	PART(template_shuffle, X3, Y3)      \
	VPSUBUSB    Y0, Y1, Y1              \
	VPSUBUSB    Y2, Y0, Y2              \
	VPOR        Y1, Y2, faults          \
	VPSUBB      Y8, Y0, Y0              \
	VPSHUFB     Y3, Y0, Y0              \
	VPMADDUBSW  Y9, Y0, Y0              \
	VPMADDWD    Y10, Y0, digits

#define SPLAT(value, reg) \
	MOVQ         $value, AX \
	VMOVQ        AX, X0     \
	VPBROADCASTQ X0, reg

// func match(c scan.Cursor, t *templates, out []int64) bool
TEXT ·match(SB), NOSPLIT, $0-57
	MOVQ  c_data+0(FP), SI
	MOVQ  c_ends+8(FP), BX
	MOVQ  c_step+16(FP), R8
	MOVQ  t+24(FP), R9
	MOVQ  out_base+32(FP), DI
	MOVQ  out_len+40(FP), R10
	LEAQ  (DI)(R10*8), R10
	MOVL  $(const_templateSize+2), R11
	SPLAT(0x3030303030303030, Y8)
	SPLAT(0x010a010a010a010a, Y9)  // 10, 1
	SPLAT(0x0001006400010064, Y10) // 100, 1
	SPLAT(0x0001271000012710, Y11) // 10000, 1
	SPLAT(100000000, Y12)
	VPXOR Y13, Y13, Y13
	VPXOR Y14, Y14, Y14            // all faults
	JMP   test

four:
	PAIR(Y4, Y5)
	PAIR(Y6, Y7)

	// From here on each field has a quarter of a register, in the order 0, 2, 1, 3.
	VPACKUSDW   Y6, Y4, Y4
	VPMADDWD    Y11, Y4, Y4
	VPMULUDQ    Y12, Y4, Y6
	VPSRLQ      $32, Y4, Y4
	VPADDQ      Y6, Y4, Y4
	VPUNPCKLQDQ Y7, Y5, Y6
	VPUNPCKHQDQ Y7, Y5, Y5
	VPOR        Y6, Y5, Y5
	VPOR        Y5, Y14, Y14
	VPCMPEQQ    Y13, Y5, Y5
	VPCMPEQQ    Y13, Y5, Y5
	VPOR        Y5, Y4, Y4
	VPERMQ      $0xd8, Y4, Y4
	VMOVDQU     Y4, (DI)
	ADDQ        $32, DI

test:
	CMPQ   DI, R10
	JB     four
	VPTEST Y14, Y14
	SETEQ  ret+56(FP)
	VZEROUPPER
	RET
