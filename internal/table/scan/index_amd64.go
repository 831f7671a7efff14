//go:build !purego

package scan

import "golang.org/x/sys/cpu"

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPCLMULQDQ && cpu.X86.HasPOPCNT
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2
)

func indexBlocks(x *indexer, blocks []byte, out []int32) int {
	switch {
	case hasAVX512:
		return indexAVX512(x, blocks, out)
	case hasAVX2:
		return indexAVX2(x, blocks, out)
	}
	return indexPortable(x, blocks, out)
}

//go:noescape
func indexAVX2(x *indexer, blocks []byte, out []int32) int

//go:noescape
func indexAVX512(x *indexer, blocks []byte, out []int32) int
