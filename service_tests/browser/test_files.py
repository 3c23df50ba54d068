"""How the page's files are served. These need no browser."""

import pytest


@pytest.mark.parametrize(
    ("path", "kind"), [("/", "text/html"), ("/workbench/main.js", "text/javascript")]
)
def test_files_come_under_a_strict_policy(client, path, kind):
    response = client.get(path)
    assert response.headers["content-type"].startswith(kind)
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_the_charting_library_comes_with_its_licence(client):
    assert "MIT License" in client.get("/workbench/vendor/uplot/LICENSE").text


def test_a_missing_file_is_a_problem_like_any_other(client):
    response = client.get("/workbench/missing.js")
    assert response.status_code == 404
    assert response.headers["content-type"] == "application/problem+json"
