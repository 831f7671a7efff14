//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Both functions do what indexPortable does.
//
//	R8  the indexer          SI  the next block       R9  the end of the blocks
//	DI  the next position    R10 inside               R11 afterMark
//	R12 afterClose           R13 stray                X14 all ones
//	AX  a block's quotes     BX  its line ends        CX  its separators

#define ENTER \
	MOVQ     x+0(FP), R8                 \
	MOVQ     blocks_base+8(FP), SI       \
	MOVQ     blocks_len+16(FP), R9       \
	ADDQ     SI, R9                      \
	MOVQ     out_base+32(FP), DI         \
	MOVQ     indexer_inside(R8), R10     \
	MOVQ     indexer_afterMark(R8), R11  \
	MOVQ     indexer_afterClose(R8), R12 \
	MOVQ     indexer_stray(R8), R13      \
	VPCMPEQB X14, X14, X14

// LEAVE takes the mask of bytes that are not ASCII in AX, and leaves the result there.
#define LEAVE \
	ORQ  AX, indexer_nonASCII(R8)    \
	MOVQ R10, indexer_inside(R8)     \
	MOVQ R11, indexer_afterMark(R8)  \
	MOVQ R12, indexer_afterClose(R8) \
	MOVQ R13, indexer_stray(R8)      \
	MOVQ DI, AX                      \
	SUBQ out_base+32(FP), AX         \
	SHRQ $2, AX                      \
	VZEROUPPER

// OUTSIDE is indexer.outside. It leaves the separators in CX and their number in DX.
// A carry-less product with all ones is the running XOR.
#define OUTSIDE \
	VMOVQ      AX, X0                        \
	VPCLMULQDQ $0, X14, X0, X0               \
	VMOVQ      X0, DX                        \
	XORQ       R10, DX                       \ // inside
	MOVQ       DX, R10                       \
	SARQ       $63, R10                      \
	ANDNQ      BX, DX, R14                   \
	XORQ       R14, BX                       \
	ORQ        BX, indexer_quotedLineEnd(R8) \
	POPCNTQ    R14, R14                      \
	ADDQ       R14, indexer_lineEnds(R8)     \
	MOVQ       CX, BX                        \
	ORQ        AX, BX                        \ // marks
	ANDNQ      CX, DX, CX                    \
	ANDNQ      AX, DX, R14                   \ // closing quotes
	ANDQ       DX, AX                        \ // opening quotes
	LEAQ       (R11)(BX*2), R11              \
	ANDNQ      AX, R11, AX                   \
	ORQ        AX, R13                       \
	LEAQ       (R12)(R14*2), R12             \
	ANDNQ      R12, BX, AX                   \
	ORQ        AX, R13                       \
	SHRQ       $63, BX                       \
	MOVQ       BX, R11                       \
	SHRQ       $63, R14                      \
	MOVQ       R14, R12                      \
	POPCNTQ    CX, DX

#define SPLAT(char, reg) \
	MOVL         $char, AX \
	VMOVD        AX, X0    \
	VPBROADCASTB X0, reg

// MATCH sets a bit of mask for each byte of Y1 and Y2 that equals those of chars.
#define MATCH(chars, mask) \
	VPCMPEQB  chars, Y1, Y3 \
	VPCMPEQB  chars, Y2, Y4 \
	VPMOVMSKB Y3, mask      \
	VPMOVMSKB Y4, DX        \
	SHLQ      $32, DX       \
	ORQ       DX, mask

// EMIT writes the lowest position in CX, or garbage when there is none, and clears it.
#define EMIT(at) \
	TZCNTQ CX, AX \
	BLSRQ  CX, CX \
	ADDL   BX, AX \
	MOVL   AX, at(R14)

#define EMIT6 EMIT(0); EMIT(4); EMIT(8); EMIT(12); EMIT(16); EMIT(20); ADDQ $24, R14

// func indexAVX2(x *indexer, blocks []byte, out []int32) int
TEXT ·indexAVX2(SB), NOSPLIT, $0-64
	ENTER
	SPLAT(0x22, Y8)
	SPLAT(0x0a, Y9)
	SPLAT(0x0d, Y10)
	VPBROADCASTB indexer_delimiter(R8), Y11
	VPXOR        Y12, Y12, Y12
	JMP          test

block:
	VMOVDQU (SI), Y1
	VMOVDQU 32(SI), Y2
	VPOR    Y1, Y12, Y12
	VPOR    Y2, Y12, Y12
	MATCH(Y8, AX)
	MATCH(Y9, BX)
	MATCH(Y10, CX)
	ORQ     CX, BX
	MATCH(Y11, CX)
	ORQ     BX, CX
	OUTSIDE
	MOVQ    indexer_offset(R8), BX
	MOVQ    DI, R14
	LEAQ    (DI)(DX*4), DI

	// Writing more positions than there are is cheaper than a branch that cannot be predicted.
	EMIT6

more:
	EMIT6
	TESTQ CX, CX
	JNZ   more
	ADDQ  $64, indexer_offset(R8)
	ADDQ  $64, SI

test:
	CMPQ      SI, R9
	JB        block
	VPMOVMSKB Y12, AX
	LEAVE
	MOVQ      AX, ret+56(FP)
	RET

DATA counting<>+0(SB)/8, $0x0706050403020100
DATA counting<>+8(SB)/8, $0x0f0e0d0c0b0a0908
DATA counting<>+16(SB)/8, $0x1716151413121110
DATA counting<>+24(SB)/8, $0x1f1e1d1c1b1a1918
DATA counting<>+32(SB)/8, $0x2726252423222120
DATA counting<>+40(SB)/8, $0x2f2e2d2c2b2a2928
DATA counting<>+48(SB)/8, $0x3736353433323130
DATA counting<>+56(SB)/8, $0x3f3e3d3c3b3a3938
GLOBL counting<>(SB), RODATA|NOPTR, $64

// func indexAVX512(x *indexer, blocks []byte, out []int32) int
TEXT ·indexAVX512(SB), NOSPLIT, $0-64
	ENTER
	SPLAT(0x22, Z8)
	SPLAT(0x0a, Z9)
	SPLAT(0x0d, Z10)
	VPBROADCASTB indexer_delimiter(R8), Z11
	VPXORQ       Z12, Z12, Z12
	VMOVDQU64    counting<>(SB), Z7
	VPBROADCASTD indexer_offset(R8), Z6
	MOVL         $64, AX
	VPBROADCASTD AX, Z5
	MOVQ         blocks_len+16(FP), AX
	ADDQ         AX, indexer_offset(R8)
	JMP          test

block:
	VMOVDQU64   (SI), Z1
	VPORQ       Z1, Z12, Z12
	VPCMPEQB    Z8, Z1, K1
	VPCMPEQB    Z9, Z1, K2
	VPCMPEQB    Z10, Z1, K3
	VPCMPEQB    Z11, Z1, K4
	KORQ        K2, K3, K2
	KMOVQ       K1, AX
	KMOVQ       K2, BX
	KMOVQ       K4, CX
	ORQ         BX, CX
	OUTSIDE
	KMOVQ       CX, K1
	VMOVDQA64   Z7, Z2
	VPCOMPRESSB Z7, K1, Z2
	MOVQ        DI, R14
	LEAQ        (DI)(DX*4), DI

more:
	VPMOVZXBD X2, Z3
	VPADDD    Z6, Z3, Z3
	VMOVDQU32 Z3, (R14)
	VALIGND   $4, Z2, Z2, Z2
	ADDQ      $64, R14
	CMPQ      R14, DI
	JB        more
	VPADDD    Z5, Z6, Z6
	ADDQ      $64, SI

test:
	CMPQ     SI, R9
	JB       block
	VPMOVB2M Z12, K1
	KMOVQ    K1, AX
	LEAVE
	MOVQ     AX, ret+56(FP)
	RET
