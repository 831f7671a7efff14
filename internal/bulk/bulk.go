// Package bulk allocates the large arrays of columns and traces.
package bulk

import "unsafe"

// HugePage is the size of a huge page.
const HugePage = 2 << 20

// Make returns n zeros. A large array is backed by huge pages where the system has them: faulting in
// small pages one by one costs about as much as computing the numbers that fill them.
func Make[T any](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(s[0])); size >= 3*HugePage/2 {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size)
		skip := int(-uintptr(unsafe.Pointer(&s[0])) % HugePage)
		adviseHuge(bytes[skip : size-(size-skip)%HugePage])
	}
	return s
}
