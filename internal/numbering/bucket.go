package numbering

// Bucket sorts values stably by their numbers, which are below count, and drops those numbered -1.
// The values numbered k are sorted[starts[k]:starts[k+1]]. Nil values stands for 0, 1, 2, ...
func Bucket(numbers []int32, count int, values []int32) (starts, sorted []int32) {
	// next is starts shifted by one, so that filling the buckets leaves it holding their ends.
	next := make([]int32, count+2)
	for _, k := range numbers {
		next[k+2]++
	}
	next[1] = 0
	for k := 2; k < len(next); k++ {
		next[k] += next[k-1]
	}
	sorted = make([]int32, next[count+1])
	for i, k := range numbers {
		if k < 0 {
			continue
		}
		value := int32(i)
		if values != nil {
			value = values[i]
		}
		sorted[next[k+1]] = value
		next[k+1]++
	}
	return next[:count+1], sorted
}
