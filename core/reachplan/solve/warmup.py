def compile_kernels() -> None:
    pass


def kernels_ready() -> bool:
    return True
