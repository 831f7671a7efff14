//go:build !amd64 || purego

package scan

func indexers() map[string]func(*indexer, []byte, []int32) int {
	return map[string]func(*indexer, []byte, []int32) int{"portable": indexBlocks}
}
