# Reads, bases from text, and seeds from bases. A seed is k bases in a row, with no N.

cdef struct Window:
    u64 forward
    u64 reverse  # the same bases, as the other strand has them
    Py_ssize_t run  # bases since the last N
    int k


cdef inline bint slide(Window *window, u8 base) noexcept nogil:
    """Take in a base, and tell whether it ends a seed."""
    window.forward = (window.forward << 2 | base & 3) & (1ULL << 2 * window.k) - 1
    window.reverse = window.reverse >> 2 | <u64>(~base & 3) << (2 * window.k - 2)
    window.run = window.run + 1 if base > 3 else 0
    return window.run >= window.k


cdef inline u64 hashed(const Window *window, int bits) noexcept nogil:
    """It is the same on both strands."""
    return min(window.forward, window.reverse) * 0x9E3779B97F4A7C15ULL >> (64 - bits)


def seeds(const u8[::1] data, const i64[::1] edges, int k, bint either):
    """Return the seed that starts at each base, or -1. With `either`, both strands give the same."""
    longest_of(data, edges)
    require(0 < k < 32)
    result = np.full(data.shape[0], -1, np.int64)
    cdef i64[::1] found = result
    cdef Window window
    cdef Py_ssize_t read, at
    with nogil:
        for read in range(edges.shape[0] - 1):
            window = Window(0, 0, 0, k)
            for at in range(edges[read], edges[read + 1]):
                if slide(&window, data[at]):
                    found[at + 1 - k] = min(window.forward, window.reverse) if either else window.forward
    return result


cdef wide code_bases(u8 *target, const u8 *text, Py_ssize_t size) noexcept nogil:
    """Bytes throughout, so that it takes a whole vector of them at a time."""
    cdef Py_ssize_t i
    cdef u8 letter
    for i in range(size):
        letter = text[i] & 0xDF
        target[i] = (
            is_(letter, c'A', PLAIN << 2) | is_(letter, c'C', PLAIN << 2 | 1)
            | is_(letter, c'G', PLAIN << 2 | 2) | is_(letter, c'T', PLAIN << 2 | 3)
        )


cdef inline u8 is_(u8 letter, u8 wanted, u8 base) noexcept nogil:
    return <u8>-(letter == wanted) & base


cdef wide code_qualities(u8 *target, const u8 *text, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        target[i] &= <u8>(min(max(text[i], <u8>34), <u8>(32 + PLAIN)) - 33) << 2 | 3


cdef const u8 *ascii_of(str text, list keep) except NULL:
    """A byte for each character. Text that is not ASCII needs a copy, which `keep` holds."""
    cdef Py_ssize_t size
    if text.isascii():
        return <const u8 *>PyUnicode_AsUTF8AndSize(text, &size)
    keep.append(text.encode("ascii", "replace"))
    return <bytes>keep[len(keep) - 1]


cpdef bytes coded(str sequence, str quality=""):
    """Return the bases of a read. A quality of another length is no quality."""
    cdef list keep = []
    cdef bytes result = PyBytes_FromStringAndSize(NULL, len(sequence))
    code_bases(<u8 *>result, ascii_of(sequence, keep), len(sequence))
    if len(quality) == len(sequence):
        code_qualities(<u8 *>result, ascii_of(quality, keep), len(sequence))
    return result


def all_coded(list sequences not None):
    """Return the bases of many, as data and edges."""
    result = np.zeros(len(sequences) + 1, np.int64)
    cdef i64[::1] edges = result
    cdef list keep = []
    cdef Py_ssize_t i
    for i in range(edges.shape[0] - 1):
        edges[i + 1] = edges[i] + len(<str?>sequences[i])
    cdef bytes data = PyBytes_FromStringAndSize(NULL, edges[edges.shape[0] - 1])
    for i in range(edges.shape[0] - 1):
        code_bases(<u8 *>data + edges[i], ascii_of(sequences[i], keep), edges[i + 1] - edges[i])
    return data, result


@cython.final
@cython.no_gc
cdef class Read:
    """Equal reads are one witness, since they are most often copies of one molecule.

    There may be millions, so the garbage collector is kept from walking them.
    """

    cdef readonly bytes bases
    cdef readonly Py_ssize_t size
    cdef readonly bint merged  # it was made from a pair, or cut from a longer read
    cdef readonly bint hit  # it gave an exact oligo, and has room for another
    cdef public Py_ssize_t copies
    cdef public Py_ssize_t searched  # how many colours were known when it was searched at every place

    def __cinit__(self, bytes bases not None, Py_ssize_t copies, bint merged=False, bint hit=False):
        self.bases, self.size, self.copies = bases, len(bases), copies
        self.merged, self.hit, self.searched = merged, hit, -1


def stock(dict backlog not None, records, double least):
    """Count each record under its sequence, if that has `least` bases."""
    cdef tuple record
    for record in records:
        require(len(record) > 3)
        known = backlog.get(record[2])
        if known is not None:
            (<Read?>known).copies += 1
        elif len(record[2]) >= least:
            backlog[record[2]] = Read.__new__(Read, coded(record[2], record[3]), 1)


def unused(reads, double least, double most):
    """Return the reads that have given nothing yet, and whose sizes lie between those."""
    cdef Read read
    cdef list result = []
    for each in reads:
        read = <Read?>each
        if read.copies and not read.hit and least < read.size < most:
            result.append(read)
    return result


def measures(list reads not None):
    """Return the size of each read, and its copies."""
    result = np.empty((2, len(reads)), np.int64)
    cdef i64[:, ::1] rows = result
    cdef Py_ssize_t i
    for i in range(rows.shape[1]):
        rows[0, i], rows[1, i] = (<Read?>reads[i]).size, (<Read>reads[i]).copies
    return result


def taken(records, Py_ssize_t most):
    """Return the next records, up to that many, and the length of each one's sequence, or -1 if it
    is bad. A record holds no container, so the garbage collector need not walk it."""
    all_sizes = np.empty(most, np.int64)
    cdef i64[::1] sizes = all_sizes
    cdef list result = []
    cdef tuple record
    for record in records if most else ():
        require(len(record) > 4)
        PyObject_GC_UnTrack(<void *>record)
        sizes[len(result)] = -1 if len(<str?>record[4]) else len(<str?>record[2])
        result.append(record)
        if len(result) == most:
            break
    return result, all_sizes[: len(result)].copy()


def picked(list items not None, const i64[::1] order):
    """Return `[items[i] for i in order]`, without waiting for memory at each."""
    require_rows(order, len(items))
    cdef Py_ssize_t last = order.shape[0] - 1, i
    cdef list result = []
    for i in range(last + 1):
        prefetch(<void *>PyList_GET_ITEM(items, order[min(i + 16, last)]))
        result.append(items[order[i]])
    return result


def joined(items, order=None):
    """Return some bases, or those of some reads, as data and edges. They may take another order."""
    cdef list reads = items if type(items) is list else list(items)
    cdef const i64[::1] numbers = np.arange(len(reads), dtype=np.int64) if order is None else order
    require_rows(numbers, len(reads))
    cdef i64[::1] sizes = np.empty(len(reads), np.int64)
    cdef size_t[::1] starts = np.empty(len(reads), np.uintp)
    result = np.zeros(numbers.shape[0] + 1, np.int64)
    cdef i64[::1] edges = result
    cdef Py_ssize_t last = numbers.shape[0] - 1, i, at
    for i in range(sizes.shape[0]):
        if type(reads[i]) is Read:
            sizes[i], starts[i] = (<Read>reads[i]).size, <size_t>PyBytes_AS_STRING((<Read>reads[i]).bases)
        else:
            sizes[i], starts[i] = len(<bytes?>reads[i]), <size_t>PyBytes_AS_STRING(reads[i])
    for i in range(last + 1):
        edges[i + 1] = edges[i] + sizes[numbers[i]]
    cdef bytes data = PyBytes_FromStringAndSize(NULL, edges[last + 1])
    for i in range(last + 1):
        for at in range(4):
            prefetch(<const u8 *>starts[numbers[min(i + 8, last)]] + 64 * at)
        memcpy(<u8 *>data + edges[i], <const u8 *>starts[numbers[i]], edges[i + 1] - edges[i])
    return data, result
