import jinja2
import pytest

from reports.template_cache import Cache


def drawn(folder, source):
    environment = jinja2.Environment(loader=jinja2.DictLoader({"page": source}), bytecode_cache=Cache(folder))
    return environment.get_template("page").render(x=2)


def test_a_template_is_compiled_again_only_if_it_has_changed(tmp_path, monkeypatch):
    assert [drawn(tmp_path / "cache", source) for source in ("{{ x }}", "{{ x + 1 }}")] == ["2", "3"]
    monkeypatch.delattr(jinja2.Environment, "compile")
    assert drawn(tmp_path / "cache", "{{ x + 1 }}") == "3"


@pytest.mark.parametrize("kept", [0, 20, -5])
def test_a_template_is_drawn_whatever_the_state_of_its_cache(tmp_path, kept):
    drawn(tmp_path, "{{ x }}")
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:kept])
    assert drawn(tmp_path, "{{ x }}") == "2"
    assert drawn(file, "{{ x }}") == "2"  # a file stands in the folder's way
