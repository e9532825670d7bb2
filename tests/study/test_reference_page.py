from greenlane.study.manual import reference


def test_the_reference_is_current(request):
    saved = (request.config.rootpath / "docs" / "reference.md").read_text(encoding="utf-8")
    assert saved == reference(), "Run: python -m greenlane.study.manual > docs/reference.md"
