package scalar

import "encoding/binary"

// AppendKey appends bytes that stand for v. Two lists of values of the same types have the same bytes
// exactly when they are equal, NULL being equal to NULL.
func (v Value) AppendKey(dst []byte) []byte {
	start, size := len(dst), 0
	if v.Valid {
		if v.Float == 0 {
			v.Float = 0 // rather than -0, which equals it
		}
		dst = v.Append(dst)
		size = len(dst) - start + 1
	}
	return binary.LittleEndian.AppendUint32(dst, uint32(size))
}
