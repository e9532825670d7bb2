import re


def finds(pattern, faults):
    return any(re.search(pattern, fault) for fault in faults)
