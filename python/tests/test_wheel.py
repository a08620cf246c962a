import subprocess
import sys
import zipfile

SCRIPT = """
import sys, warptree
assert warptree.__file__.startswith(sys.prefix), warptree.__file__
run = warptree.Warptree("rumour/rumour").run(until=3)
print(run.model, len(run.series))
"""


def test_the_wheel_runs_a_users_own_binary(binary, root, tmp_path):
    def run(*words, cwd=tmp_path):
        return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", root / "python")
    (wheel,) = tmp_path.glob("dist/*.whl")
    assert "warptree/py.typed" in zipfile.ZipFile(wheel).namelist()
    run(sys.executable, "-m", "venv", "--without-pip", "clean")
    python = tmp_path / "clean/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel)
    # The wheel's dependencies come from this environment, so that the test needs no network.
    (packages,) = tmp_path.glob("clean/lib/*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(path for path in sys.path if path.endswith("-packages")))
    run(binary, "new", "rumour", "--from", root)
    run("go", "build", "-buildvcs=false", cwd=tmp_path / "rumour")
    assert run(python, "-I", "-c", SCRIPT).split() == ["rumour", "4"]
