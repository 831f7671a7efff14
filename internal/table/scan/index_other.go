//go:build !amd64 || purego

package scan

func indexBlocks(x *indexer, blocks []byte, out []int32) int { return indexPortable(x, blocks, out) }
