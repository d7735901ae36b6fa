from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.joint.lattice cimport Lattice
from sigstab._kernels.joint.matrix cimport Matrix


cdef struct Proof:
    Py_ssize_t order
    double defect  # delta
    double rounding  # R^2
    double pull  # s

    Matrix ar  # I, A_1', ..., A_p', one below the other
    Matrix noise_root  # upper triangular, with noise_root' noise_root the covariance of the errors

    Matrix flipped
    Matrix square
    double* reach
    double* spread


cdef void reserve_proof(Proof* proof, Arena* arena, Py_ssize_t channels, Py_ssize_t order) noexcept nogil
cdef void start_proof(Proof* proof, const Lattice* lattice) noexcept nogil
# Call it between choose_step and take_step.
cdef void witness_step(Proof* proof, const Lattice* lattice) noexcept nogil
# After the last step: sets ar, noise_root and pull, and returns whether that ar is proved stable.
cdef bint conclude(Proof* proof, Lattice* lattice) noexcept nogil
