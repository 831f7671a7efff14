package bulk

import "syscall"

// adviseHuge is only advice: the memory works the same when the kernel declines.
func adviseHuge(b []byte) { _ = syscall.Madvise(b, syscall.MADV_HUGEPAGE) }
