def repair_row(source, bits, number):
    raise NotImplementedError
