import json

import pandapower as pp
import pandapower.networks
import pytest

from gridfolio import InputError, read_case, solve

LOADS = "bus,name,p_mw,weight\n2,Café,0.3,5\n3,,0.4,\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weight: 5", "wieght: 5", r"line \d+: loads\[0\].wieght: unknown name; did you mean 'weight'"),
        ("p_mw: 0.3", "p_mw: lots", r"loads\[0\].p_mw: must be a number"),
        ("p_mw: 0.3", "p_mw: true", "must be a number, not true"),
        ("p_mw: 0.3", "p_mw: .nan", "finite"),
        ("p_mw: 0.3", "p_mw: -1", "must be at least 0"),
        ("bus: 3", "bus: 33", "no bus 33; the choices are 1, 2, 3"),
        ("  - b\n", "  - bb\n", "no line 'bb'; the choices are a, b"),
        ("name: truck", "name: fixed", "'fixed' is used twice"),
        ("format: 1", "format: 2", "reads format 1"),
        ("format: 1", "format: 1\nformat: 1", "line 2: not valid YAML: found duplicate key"),
        ("format: 1", "format: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("mobile: true", "mobile: false", "'truck' stands nowhere"),
    ],
)
def test_a_fault_is_named_with_its_file(chain, saved, old, new, message):
    path = saved(chain)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"case.yml.*{message}"):
        solve("formation", path)


def test_an_exponent_is_a_number(chain, saved):
    path = saved(chain)
    path.write_text(path.read_text().replace("p_mw: 0.3", "p_mw: 3e-1"))
    assert read_case(path).loads[0].p_mw == 0.3


@pytest.mark.parametrize(
    "content",
    [
        *(LOADS.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        LOADS.replace("\n", "\r\n").encode(),
        LOADS.replace(",", ";").replace(".", ",").encode(),
        LOADS.replace(",", "\t").replace("p_mw", "P MW").encode(),
        LOADS.encode() + b"# \xa9 us\n",
        b"bus,name,p_mw,weight,Remarks,owner\n2,Caf\xc3\xa9,0.3,5,new,me\n3,,0.4,,,\nTotal,,0.7,,,\n",
        f"My loads\n\n{LOADS},,,\n".encode(),
    ],
)
def test_a_table_reads_however_it_was_saved(chain, saved, tmp_path, content):
    (tmp_path / "loads.csv").write_bytes(content)
    case = read_case(saved(chain | {"loads": "loads.csv"}))
    assert [(load.bus, load.name, load.p_mw, load.weight) for load in case.loads] == [
        (2, "Café", 0.3, 5),
        (3, None, 0.4, 1),
    ]
    assert [path.name for path in case.files] == ["case.yml", "loads.csv"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('bus,p_mw\n2,"1,200"\n', "line 2.*decimals or thousands"),
        ("bus,p_mw\n2,0,3\n", "line 2: has more cells"),
        ("bus,p_mw\n2,0.3\n3,\n", "line 3: p_mw: is missing"),
        ("2,0.3\n", "no header row"),
        ("bus,p_mw,wieght\n2,0.3,1\n", "did you mean 'weight'"),
        ("bus,p_mw,q_kvar\n2,0.3,1\n", "did you mean 'q_mvar'"),
    ],
)
def test_a_wrong_table_is_refused(chain, saved, tmp_path, content, message):
    (tmp_path / "loads.csv").write_text(content)
    with pytest.raises(InputError, match=f"loads.csv.*{message}"):
        read_case(saved(chain | {"loads": "loads.csv"}))


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("Школа", "cp1251"), ("病院", "shift-jis")])
def test_another_code_page_must_be_named(chain, saved, tmp_path, name, encoding):
    (tmp_path / "loads.csv").write_bytes(LOADS.replace("Café", name).encode(encoding))
    with pytest.raises(InputError, match=r"loads.csv, line 2: is not UTF-8.*`encoding`"):
        read_case(saved(chain | {"loads": "loads.csv"}))
    assert read_case(saved(chain | {"loads": {"file": "loads.csv", "encoding": encoding}})).loads[0].name == name


def test_windows_1252_is_not_assumed_in_silence(chain, saved, tmp_path):
    (tmp_path / "loads.csv").write_bytes(LOADS.replace("Café", "Plzeň").encode("cp1250"))
    assert "gives 'Plzeò'" in read_case(saved(chain | {"loads": "loads.csv"})).warnings[0]


def test_aliases_cannot_swell_a_case(tmp_path):
    levels = [f"a{at + 1}: &a{at + 1} [{', '.join([f'*a{at}'] * 9)}]" for at in range(9)]
    (tmp_path / "case.yml").write_text("\n".join(["a0: &a0 1", *levels]))
    with pytest.raises(InputError, match="aliases"):
        read_case(tmp_path / "case.yml")


def test_a_pandapower_file_equals_its_name_and_imports_nothing(saved, tmp_path):
    stored = json.loads(pp.to_json(pandapower.networks.case33bw()))
    stored["_object"]["extra"] = {"_module": "no_such_module", "_class": "Thing", "_object": "{}"}
    (tmp_path / "net.json").write_text(json.dumps(stored))
    named, filed = (read_case(saved({"format": 1, "network": source})) for source in ("case33bw", "net.json"))
    assert (len(filed.network.lines), len(filed.network.ties)) == (32, 5)
    assert filed.network.lines.r_pu.tolist() == pytest.approx(named.network.lines.r_pu.tolist())
    assert sum(load.p_mw for load in filed.demand) == pytest.approx(3.715)
