package chance

// split sorts the operands of a gate into parts that share no variable, or returns nil if they are
// all connected.
func (f *formula) split(r ref) [][]ref {
	operands := f.operandsOf(r)
	f.reserve(int64(len(operands)) * 40)
	sets := make(unionFind, len(operands))
	f.pass++
	for i, operand := range operands {
		sets[i] = int32(i)
		f.connect(operand, int32(i), sets)
	}
	sizes := make([]int32, len(operands))
	for i := range sets {
		sizes[sets.find(int32(i))]++
	}
	if int(sizes[0]) == len(operands) {
		return nil
	}
	var parts [][]ref
	free := make([]ref, len(operands))
	position := sizes
	for i, operand := range operands {
		leader := sets.find(int32(i))
		if int(leader) == i {
			parts = append(parts, free[:0:sizes[i]])
			free = free[sizes[i]:]
			position[i] = int32(len(parts) - 1)
		}
		parts[position[leader]] = append(parts[position[leader]], operand)
	}
	return parts
}

// connect unites owner with the operands that reached any part of r before.
func (f *formula) connect(r ref, owner int32, sets unionFind) {
	n := f.note(r)
	if n.pass == f.pass {
		sets.unite(owner, n.value)
		return
	}
	*n = note{f.pass, owner}
	if !r.isVariable() {
		f.spend(len(f.operandsOf(r)))
		for _, operand := range f.operandsOf(r) {
			f.connect(operand, owner, sets)
		}
	}
}

// A unionFind holds each element's parent. The leader of a set is its least element.
type unionFind []int32

func (u unionFind) find(i int32) int32 {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

func (u unionFind) unite(i, j int32) {
	i, j = u.find(i), u.find(j)
	u[max(i, j)] = min(i, j)
}
