# A stack of models as the kernels want it. These run on the real-time path, where a call to NumPy from
# Python costs as much as a kernel.

cimport numpy as cnp

from sigstab._arrays cimport doubles


cdef inline cnp.ndarray contiguous(cnp.ndarray array):
    """A copy only if the models were sliced or broadcast."""
    return array if cnp.PyArray_ISCARRAY_RO(array) else cnp.PyArray_NewCopy(array, cnp.NPY_CORDER)


cdef inline Py_ssize_t last_axis(cnp.ndarray stack) noexcept:
    return cnp.PyArray_DIM(stack, cnp.PyArray_NDIM(stack) - 1)


cdef inline double complex* complexes(cnp.ndarray array) except NULL:
    """The data of a C-contiguous complex128 array."""
    if cnp.PyArray_TYPE(array) != cnp.NPY_COMPLEX128 or not cnp.PyArray_ISCARRAY_RO(array):
        raise TypeError("a kernel needs a C-contiguous complex128 array")
    return <double complex*>cnp.PyArray_DATA(array)


cdef inline cnp.ndarray one_each(cnp.ndarray numbers):
    """A new array of the same shape."""
    return cnp.PyArray_EMPTY(cnp.PyArray_NDIM(numbers), cnp.PyArray_DIMS(numbers), cnp.NPY_FLOAT64, 0)


cdef inline object per_model(cnp.ndarray values):
    return values if cnp.PyArray_NDIM(values) else <object>doubles(values)[0]
