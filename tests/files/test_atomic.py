import errno
import os
import resource
import signal
import stat

import pytest
from gnuradio.spad.files.atomic import atomic_write


def test_the_file_appears_only_at_the_end_with_the_usual_mode(tmp_path):
    path, plain = tmp_path / "new", tmp_path / "plain"
    with atomic_write(path, "w") as file:
        file.write("1 µW\n")
        file.flush()
        assert not path.exists()
    plain.touch()
    assert path.read_bytes() == "1 µW\n".encode()
    assert path.stat().st_mode == plain.stat().st_mode
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_keeps_the_older_file(tmp_path, failure):
    path = tmp_path / "old"
    path.write_text("old")
    with pytest.raises(failure), atomic_write(path) as file:
        file.write(bytes(100_000))
        raise failure
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("old", "old")]


def test_a_link_stays_a_link_and_its_target_keeps_its_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_pipes_and_stdout_are_written_directly(tmp_path, capfd):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    for path in (pipe, "/dev/stdout"):
        with atomic_write(path) as file:
            file.write(b"through")
    assert os.read(reader, 99) == b"through" and pipe.is_fifo()
    assert capfd.readouterr().out == "through"
    os.close(reader)


@pytest.mark.parametrize("name", ["absent/file", ".", "absent/"])
def test_errors_name_the_path_as_given(tmp_path, name):
    path = f"{tmp_path}/{name}"
    with pytest.raises(OSError) as caught, atomic_write(path):
        pass
    assert caught.value.filename == path
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("size", [2000, 200_000])
def test_running_out_of_room_leaves_nothing(tmp_path, size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError) as caught, atomic_write(tmp_path / "big") as file:
            file.write(bytes(size))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, str(tmp_path / "big"))
    assert not list(tmp_path.iterdir())


def test_sigterm_leaves_nothing_and_still_ends_the_process(tmp_path):
    child = os.fork()
    if child == 0:
        try:
            with atomic_write(tmp_path / "a"), atomic_write(tmp_path / "b"):
                signal.raise_signal(signal.SIGTERM)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGTERM
    assert not list(tmp_path.iterdir())
