# Samples of the common types, read with no Python code run and nothing allocated.
# Each function returns whether it could read its sample.

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from libc.stdint cimport int16_t, int32_t

from sigstab._estimation.turns cimport FLOAT64, NUMPY_NUMBERS


cdef extern from "numpy/arrayobject.h":
    int PyArray_CastScalarToCtype(object scalar, void* value, cnp.dtype dtype)


cdef inline bint read_row(object sample, double* values, Py_ssize_t count) noexcept:
    cdef Py_ssize_t i
    if cnp.PyArray_CheckExact(sample):
        return read_array(<cnp.ndarray>sample, values, count)
    if (type(sample) is not list and type(sample) is not tuple) or len(sample) != count:
        return False
    for i in range(count):
        if not read_number(sample[i], values + i):
            return False
    return True


cdef inline bint read_number(object number, double* value) noexcept:
    cdef int overflow = 0
    if PyFloat_Check(number):
        value[0] = PyFloat_AS_DOUBLE(number)
    elif PyLong_CheckExact(number):
        value[0] = <double>PyLong_AsLongLongAndOverflow(number, &overflow)
    elif type(number) in NUMPY_NUMBERS:
        return PyArray_CastScalarToCtype(number, value, <cnp.dtype>FLOAT64) == 0
    else:
        return False
    return not overflow


cdef inline bint read_array(cnp.ndarray array, double* values, Py_ssize_t count) noexcept:
    cdef int kind = cnp.PyArray_TYPE(array)
    cdef const char* item = cnp.PyArray_BYTES(array)
    cdef Py_ssize_t i
    if not (cnp.PyArray_NDIM(array) == 1 and len(array) == count and cnp.PyArray_ISBEHAVED_RO(array)):
        return False
    for i in range(count):
        if kind == cnp.NPY_FLOAT64:
            values[i] = (<const double*>item)[0]
        elif kind == cnp.NPY_FLOAT32:
            values[i] = (<const float*>item)[0]
        elif kind == cnp.NPY_INT32:
            values[i] = (<const int32_t*>item)[0]
        elif kind == cnp.NPY_INT16:
            values[i] = (<const int16_t*>item)[0]
        else:
            return False
        item += cnp.PyArray_STRIDE(array, 0)
    return True
