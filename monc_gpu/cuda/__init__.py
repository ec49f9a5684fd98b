from ..errors import BackendError
def backend(a,b): raise BackendError("no GPU. x")
