//go:build !purego

package scan

func indexers() map[string]func(*indexer, []byte, []int32) int {
	all := map[string]func(*indexer, []byte, []int32) int{"portable": indexPortable}
	if hasAVX2 {
		all["avx2"] = indexAVX2
	}
	if hasAVX512 {
		all["avx512"] = indexAVX512
	}
	return all
}
