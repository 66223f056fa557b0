from constrained.bits.machine cimport i32

cdef int require_table(const i32[:, ::1] table) except -1
