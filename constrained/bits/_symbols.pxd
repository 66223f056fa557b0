from constrained.bits.machine cimport u8

cdef void pack_row(u8 *target, const u8 *source, Py_ssize_t n, int bits) noexcept nogil
cdef void unpack_row(u8 *target, const u8 *source, Py_ssize_t n, int bits) noexcept nogil
