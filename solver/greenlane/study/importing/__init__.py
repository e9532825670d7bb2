"""From files as people save them to a draft of a study.

files -> sheets -> layout (header, role, columns) -> cells -> merging -> Draft
"""
