# Memory and NumPy arrays for the kernels. NumPy's C API costs a fifth of a memoryview per argument.
# A module that uses these calls cnp.import_array().

cimport numpy as cnp
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize

from sigstab._kernels.core.arena cimport ALIGNMENT, Arena, place


cdef inline object allocate(Arena* arena):
    """Start the second pass in new memory, which lives as long as the object returned."""
    owner = PyByteArray_FromStringAndSize(NULL, arena.size + ALIGNMENT)
    place(arena, PyByteArray_AS_STRING(owner))
    return owner


cdef inline double* doubles(cnp.ndarray array) except NULL:
    """The data of a C-contiguous float64 array."""
    if (
        array is None
        or cnp.PyArray_TYPE(array) != cnp.NPY_FLOAT64
        or not cnp.PyArray_ISCARRAY_RO(array)
    ):
        raise TypeError("a kernel needs a C-contiguous float64 array")
    return <double*>cnp.PyArray_DATA(array)


cdef inline cnp.ndarray new_vector(cnp.npy_intp length):
    return cnp.PyArray_EMPTY(1, &length, cnp.NPY_FLOAT64, 0)


cdef inline cnp.ndarray new_matrix(cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_FLOAT64, 0)


cdef inline cnp.ndarray new_like(cnp.ndarray stack, cnp.npy_intp length):
    """With the leading axes of the stack, and this length on the last."""
    cdef cnp.npy_intp[64] shape
    cdef int i, ndim = cnp.PyArray_NDIM(stack)
    for i in range(ndim):
        shape[i] = cnp.PyArray_DIM(stack, i) if i < ndim - 1 else length
    return cnp.PyArray_EMPTY(ndim, shape, cnp.NPY_FLOAT64, 0)
