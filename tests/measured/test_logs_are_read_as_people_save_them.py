import sys

import numpy as np
import pytest
from scipy import io
from support.measured_files import (
    COMMAND,
    POSITION,
    ROWS,
    TIME,
    T,
    assert_is_the_log,
    read_entry,
    read_text,
    refusal,
    rows,
)

from tvimcc import InputError
from tvimcc._measured import formats, sheet
from tvimcc._table import columns

NAMES = "time,command,position\n"
PLAIN = NAMES + rows("{t},{u},{y}")
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t200\t200\t\nY_Unit_Label\tVolts\tVolts\t\nX0\t0,0E+0\t0,0E+0\t\n"
    "Delta_X\t0,000500\t0,000500\t\n***End_of_Header***\t\t\t\n"
    "X_Value\tUntitled\tUntitled 1\tComment\n"
)
TWINCAT = (
    "Name\tScope Project\nFile\tC:\\a.csv\nStarttime of export\t1335255\tFriday\t19:42:24\n\n\n"
    "Name\tTorque\tName\tActPos\nSymbolName\tMAIN.u\tSymbolName\tMAIN.y\nPort\t851\tPort\t501\n"
    "SampleTime[ms]\t0,5\tSampleTime[ms]\t0,5\nOffset\t0\tOffset\t0\nUnit\tNm\tUnit\tmm\n\n"
)
TEKTRONIX = rows(",,,{t},{u},,,,,{t},{y},").split("\n")
TEKTRONIX[0] = TEKTRONIX[0].replace(",,,", "Record Length,2.0e+02,,", 1)
TEKTRONIX[1] = TEKTRONIX[1].replace(",,,", "Source,CH1,,", 1)

# The text, and the columns of the command and the position where they are not so named.
FORMS = {
    "plain": (PLAIN,),
    "no last line end": (PLAIN.rstrip(),),
    "windows": (PLAIN.replace("\n", "\r\n"),),
    "old mac": (PLAIN.replace("\n", "\r"),),
    "double spaced": (PLAIN.replace("\n", "\n\n"),),
    "titles": ("Axis 2, run 7\n\nTime (ms);Position [mm];COMMAND\n" + rows("{ms};{y};{u}", True),),
    "row of units": (NAMES + "us,V,mm\n" + rows("{us},{u},{y}"),),
    "quoted": (
        '"time","command","position"\n' + rows('"{t}"|"{u}"|"{y}"', True).replace("|", ","),
    ),
    "grouped": ("command;position\n" + rows("{u};{y:_.4f}", True).replace("_", "."),),
    "savetxt": ("# t, command, position\n" + rows("{t:.9e} {u:.9e} {y:.9e}"),),
    "padded": (" Time (s)  Drive (V)  Pos (mm)\n" + rows("{t:9} {u:10} {y:9}"), "Drive", "pos"),
    "pandas": (",command,position\n" + rows("{k},{u},{y}"),),
    "pandas without names": ("0,1\n" + rows("{u},{y}"), 1, 2),
    "unheaded time": ("command\tposition\n" + rows("{us}\t{u}\t{y}"),),
    "other columns": ("state,command,note,position\n" + rows("RUN,{u},a b,{y},"),),
    "halsampler": (rows("{k} {u} 1 {y} "), 2, 4),
    "twincat": (TWINCAT + rows("{ms}\t{u}\t{ms}\t{y}", True) + "\nEOF\n", "Torque", "MAIN.y"),
    "twincat, one time": ("Name,P\n\nName,u[0],y[0]\n\n" + rows("{ms},{u},{y}"), "u[0]", "y[0]"),
    "labview": (LABVIEW + rows("{t:f}\t{u}\t{y}", True), "Untitled", "Untitled 1"),
    "labview, no time": (LABVIEW + rows("\t{u}\t{y}", True), "Untitled", 3),
    "keysight": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+E},{u:+E},{y:+.8E}"), "1", "2"),
    "rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-0.05,5e-04\n" + rows("{k},{u},{y},"),
        "CH1",
        "CH2",
    ),
    "tektronix": (
        "Model,MSO54\nSample Interval,0.0005,0.0005\nRecord Length,200,200\nLabel,,\n"
        "TIME,CH1,CH2\n" + rows("{t},{u},{y}"),
        "CH1",
        "CH2",
    ),
    "old tektronix": ("\n".join(TEKTRONIX), 5, 11),
}
WITHOUT_A_RATE = {"grouped", "pandas", "pandas without names", "other columns", "halsampler"}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_log_and_shows_its_rate(tmp_path, monkeypatch, form):
    monkeypatch.setattr(columns, "_BLOCK", 700)
    text, *named = FORMS[form]
    entry = dict(zip(("command", "position"), named, strict=False))
    assert_is_the_log(read_text(tmp_path, text, **entry))
    try:
        told = read_entry({"file": tmp_path / "a.csv", **entry}, sample_time=2 * T).notices
    except InputError as error:
        told = [str(error)]
    assert any("rate is 2000 Hz" in words for words in told) != (form in WITHOUT_A_RATE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_any_encoding(tmp_path, encoding):
    text = "Zeit [µs];Strom;Lage ä\n" + rows("{us};{u};{y}", True)
    assert_is_the_log(read_text(tmp_path, text, encoding, command="Strom", position="Lage ä"))


@pytest.mark.parametrize(
    ("text", "entry", "words"),
    [
        (PLAIN, {"position": "positon"}, "measured[0].position: there is no column 'positon' (did"),
        (PLAIN, {"command": "iq"}, "choose from 'time', 'command', 'position'"),
        ("t,f,x\n" + rows("{t},{u},{y}"), {}, "choose from 't', 'f', 'x'"),
        (PLAIN, {"command": 4}, "there is no column 4"),
        (PLAIN, {"command": 3}, "the same column"),
        (rows("{u},{y}"), {}, "no header, so give a number from 1 to 2"),
        ("a,a,position\n" + rows("{t},{u},{y}"), {"command": "a"}, "2 columns are named 'a'"),
        (PLAIN.replace("\n0.05,", "\n\n#\n0.05,x"), {}, "a.csv: line 104: 'x"),
        (PLAIN.replace("\n0.001,", "\n0.001,x"), {}, "a.csv: line 4: 'x"),
        (PLAIN.replace("\n0.05,", "\n\n0.05,nan,"), {}, "line 103: 'command' has no finite value"),
        (PLAIN + PLAIN, {}, "line 202: 'time,command,position' stands between"),
        (rows("{u} {y}") + "overrun\n1 2\n", {"command": 1, "position": 2}, "halsampler lost"),
        (NAMES + "0,1,2\n1,2,3\n", {}, "has 2 rows"),
        ("1," * 2000, {}, "one sample in each row"),
        ("", {}, "empty"),
        ("PK\x03\x04", {}, "a workbook"),
        ("a\0\0\0b" * 50, {}, "not a text file"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_bad_tables_are_refused_with_their_place(tmp_path, text, entry, words):
    assert words in refusal(read_text, tmp_path, text, **entry)


def test_a_first_row_that_is_taken_for_a_title_is_told(tmp_path):
    log = read_text(tmp_path, PLAIN.replace("\n0.0,", "\nn/a,"))
    assert len(log.command) == ROWS - 1 and "line 2" in log.notices[0]


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    assert "measured[0].file: there is no file" in refusal(read_entry, tmp_path / "none.csv")
    assert "is not a file" in refusal(read_entry, tmp_path)
    for module in (formats, sheet):
        monkeypatch.setattr(module, "MAX_ROWS", 100)
    assert "limit of 100 rows" in refusal(read_text, tmp_path, NAMES + rows("{t},{u},{y}") * 9)
    monkeypatch.setattr(formats, "MAX_BYTES", 100)
    assert "larger than the limit" in refusal(read_text, tmp_path, PLAIN)


TABLE = np.c_[TIME, COMMAND, POSITION]
SIGNALS = np.array([("u", COMMAND), ("y", POSITION)], dtype=[("Name", "O"), ("Data", "O")])
VARIABLES = {
    "vectors": ({"t": TIME, "command": COMMAND[:, None], "position": POSITION, "kp": 3}, {}),
    "matrix": ({"result": TABLE}, {"command": "result[2]", "position": "result(3)"}),
    "rows": ({"ans": TABLE.T, "note": "x"}, {"command": 2, "position": 3}),
    "structure": ({"run": {"time": 1e6 * TIME, "log": {"command": COMMAND, "y": POSITION}}},
                  {"position": "run.log.y"}),
    "dspace": ({"rec": {"X": {"Data": TIME}, "Y": SIGNALS}},
               {"command": "u", "position": "rec.Y(2).Data", "time": "rec.X"}),
}  # fmt: skip


@pytest.mark.parametrize("form", VARIABLES)
def test_mat_files(tmp_path, form):
    variables, entry = VARIABLES[form]
    entry = {"file": tmp_path / "a.mat", **entry}
    for options in [{}, {"do_compression": True}, *[{"format": "4"}] * (form == "matrix")]:
        io.savemat(entry["file"], variables, **options)
        assert_is_the_log(read_entry(entry))


def mat_object(name):
    """An element of class 17, in which MATLAB saves a timeseries or a table."""

    def element(kind, data):
        return np.array([kind, len(data)], "<u4").tobytes() + data + bytes(-len(data) % 8)

    def flags(kind):
        return element(6, np.array([kind, 0], "<u4").tobytes())

    shape = element(5, np.array([1, 1], "<i4").tobytes())
    handle = element(14, flags(13) + shape + element(1, b"") + element(6, bytes(4)))
    names = b"".join(element(1, text) for text in (name, b"MCOS", b"timeseries"))
    return element(14, flags(17) + names + handle)


def test_objects_in_a_mat_file_are_named_and_spoil_nothing(tmp_path):
    path = tmp_path / "a.mat"
    io.savemat(path, {"command": COMMAND, "position": POSITION, "both": TABLE})
    saved = path.read_bytes()
    path.write_bytes(saved[:128] + mat_object(b"scope") + saved[128:])
    assert_is_the_log(read_entry(path))
    told = refusal(read_entry, {"file": path, "position": "scope"})
    assert "'scope' is an object" in told and "'both[1]' to 'both[3]'" in told
    assert "'both' is a matrix" in refusal(read_entry, {"file": path, "position": "both"})
    path.write_bytes(saved[:2000])
    assert "damaged or cut short" in refusal(read_entry, path)


def test_mat_files_of_version_7_3(tmp_path, monkeypatch):
    import h5py

    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["result"] = TABLE.T
        file["scope"] = np.arange(6)
        file["scope"].attrs["MATLAB_object_decode"] = 3
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
        for name, values in (("u", COMMAND), ("y", POSITION)):
            file[f"#refs#/{name}"] = values[None]
            file[f"#refs#/{name}_name"] = np.array([[ord(name)]], "u2")
            file[f"#refs#/{name}_name"].attrs["MATLAB_class"] = np.bytes_("char")
        for field, end in (("Data", ""), ("Name", "_name")):
            references = [[file[f"#refs#/{name}{end}"].ref] for name in "uy"]
            file.create_dataset(f"rec/Y/{field}", data=references, dtype=h5py.ref_dtype)
    for command, position in (("result[2]", "result[3]"), ("rec.Y(1).Data", "y")):
        assert_is_the_log(read_entry({"file": path, "command": command, "position": position}))
    assert "'scope' is an object" in refusal(
        read_entry, {"file": path, "command": "u", "position": "scope"}
    )
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "tvimcc[hdf5]" in refusal(read_entry, path)


def test_numpy_files_and_arrays(tmp_path):
    named = np.rec.fromarrays(TABLE.T, names="time,command,position")
    np.save(tmp_path / "table.npy", TABLE)
    np.save(tmp_path / "named.npy", named)
    np.savez_compressed(tmp_path / "a.npz", u=COMMAND, position=POSITION, notes=np.array({}))
    np.save(tmp_path / "objects.npy", np.array({"command": COMMAND}))
    for entry in (
        {"file": tmp_path / "table.npy", "command": 2, "position": 3},
        {"file": tmp_path / "a.npz", "command": "u"},
        tmp_path / "named.npy",
        named,
        {"command": COMMAND, "position": POSITION, "excitation": np.zeros(ROWS), "time": TIME},
    ):
        log = read_entry(entry)
        assert_is_the_log(log)
        assert log.excitation is None
    assert "not safe to open" in refusal(read_entry, tmp_path / "objects.npy")


def test_damaged_files_are_read_or_clearly_refused(tmp_path):
    rng = np.random.default_rng(0)
    np.savez(tmp_path / "a.npz", command=COMMAND, position=POSITION)
    io.savemat(tmp_path / "a.mat", VARIABLES["vectors"][0], do_compression=True)
    (tmp_path / "a.csv").write_text(PLAIN)
    for path in sorted(tmp_path.iterdir()):
        sound = path.read_bytes()
        for _ in range(40):
            at = rng.integers(len(sound) // rng.choice([1, 20]))
            path.write_bytes(sound[:at] + rng.bytes(3) + sound[at + rng.choice([3, 40, 10**6]) :])
            try:
                log = read_entry(path)
            except InputError as error:
                assert error.cause and error.fix and "\n" not in str(error)
            else:
                assert np.isfinite(log.command + log.position).all()
