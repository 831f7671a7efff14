package column

import "unsafe"

const hugePage = 2 << 20

// allocate returns n zeros. A large array is backed by huge pages where the system has them:
// faulting in small pages one by one costs about as much as parsing the numbers that fill them.
func allocate[T integer | float64 | byte](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(s[0])); size >= 2*hugePage {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size)
		skip := int(-uintptr(unsafe.Pointer(&s[0])) % hugePage)
		adviseHuge(bytes[skip : size-(size-skip)%hugePage])
	}
	return s
}
