# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Finding something that was sent several times over, with errors, at any bit."""

from constrained.bits.machine cimport *

cdef u8[256] ONES = [bin(byte).count("1") for byte in range(256)]


def first_repeat(const u8[::1] data, Py_ssize_t size):
    """The first place from which `size` bytes are much like the next `size`, or None.

    They must differ a third as much as they do from themselves moved by one byte. That suits
    any code, however biased its bits are, and an idle line does not pass.
    """
    require(size > 1)
    cdef Py_ssize_t i, places = data.shape[0] - 2 * size + 1, balance = 0
    if places <= 0:
        return None
    cdef const u8 *p = &data[0]
    with nogil:
        for i in range(size - 1):
            balance += weight(p + i, size)
        for i in range(places):
            balance += weight(p + i + size - 1, size)
            if balance > 0:
                break
            balance -= weight(p + i, size)
        else:
            i = -1
    return None if i < 0 else i


cdef inline int weight(const u8 *p, Py_ssize_t size) noexcept nogil:
    return ONES[p[0] ^ p[1]] - 3 * ONES[p[0] ^ p[size]]
