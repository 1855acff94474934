"""The ways in which people save a model. Each yields a name, lehr's flags, the file, and the model that it holds."""

import base64
import collections
import io
import json
import pprint

import dimod
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import scipy.sparse as sp


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def entries(bqm):
    return {(v, v): float(b) for v, b in bqm.linear.items()} | {k: float(b) for k, b in bqm.quadratic.items()}


def upper(bqm):
    order = sorted(bqm.variables)
    matrix = np.zeros((len(order), len(order)))
    for pair, bias in entries(bqm).items():
        matrix[tuple(sorted(map(order.index, pair)))] = bias
    return matrix


def shifted(bqm, offset):
    bqm = bqm.copy()
    bqm.offset = offset
    return bqm


def vartype(bqm):
    return f"--vartype {bqm.vartype.name.lower()}"


def dimod_files(bqm):
    bqm = shifted(bqm, 2.25)
    for dtype in (np.float32, np.float64):
        model = dimod.BQM(bqm, dtype=dtype)
        for version in (1, 2):
            yield f"to_file {version} {dtype.__name__}", "", model.to_file(version=version).read(), bqm
        raw = model.to_serializable(use_bytes=True)
        yield "printed bytes", "", repr(raw), bqm
        for encode in (
            list,
            str,
            bytes.hex,
            lambda b: b.decode("latin-1"),
            lambda b: base64.b64encode(b).decode(),
        ):
            yield "use_bytes", "", json.dumps(raw, default=encode), bqm
    yield "serialised", "", json.dumps(bqm.to_serializable(), indent=1), bqm
    yield "printed serialised", "", repr(bqm.to_serializable()), bqm
    yield "repr", "", repr(bqm), bqm
    yield "quadratic model", "", dimod.QM.from_bqm(bqm).to_file().read(), bqm
    yield "unconstrained cqm", "", dimod.CQM.from_bqm(bqm).to_file().read(), bqm
    yield "to_qubo", "", repr(bqm.to_qubo()), bqm.change_vartype("BINARY", inplace=False)
    yield "to_ising", "", repr(bqm.to_ising()), bqm.change_vartype("SPIN", inplace=False)
    h, j, offset = bqm.to_ising()
    spins = bqm.change_vartype("SPIN", inplace=False)
    yield "assigned", "", f"h = {h}\nJ = {pprint.pformat(j)}\noffset = {offset}\n", spins
    yield "labelled", "", f"J: {j}\nh: {h}\noffset: {offset}\n", spins
    yield "couplings first", "--vartype spin", f"{j}\n{h}\n{offset}\n", spins
    yield "two words", "--vartype spin", f"Linear terms: {h}\nQuadratic terms: {j}\nOffset: {offset}\n", spins
    yield "three printed", "--vartype spin", f"{h} {j} {offset}\n", spins
    yield "dict of parts", "", pprint.pformat({"h": h, "J": j, "offset": float(offset)}), spins


def dicts(bqm):
    q, flag = entries(bqm), vartype(bqm)
    for name, text in {
        "dict": repr(q),
        "pprint": pprint.pformat(q, width=30),
        "defaultdict": repr(collections.defaultdict(float, q)),
        "lambda default": repr(collections.defaultdict(lambda: 0, q)),
        "OrderedDict": repr(collections.OrderedDict(q)),
        "Counter": repr(collections.Counter(q)),
        "numpy scalars": repr({k: np.float32(v) for k, v in q.items()}),
        "items": repr(list(q.items())),
        "items view": repr(q.items()),
        "triples": repr([(*k, v) for k, v in q.items()]),
        "JSON keys": json.dumps({str(k): v for k, v in q.items()}, indent=2),
        "key lines": "".join(f"{k}: {v}\n" for k, v in q.items()),
        "blank lines": "".join(f"{k} {v}\n" for k, v in q.items()),
        "arrow lines": "".join(f"{k} -> {v}\n" for k, v in q.items()),
        "items in pandas": pd.DataFrame(q.items()).to_csv(),
        "items without index": pd.DataFrame(q.items()).to_csv(index=False),
        "item lines": "".join(f"{item}\n" for item in q.items()),
        "assignments": "Q = {}\n" + "".join(f"Q[{k}] = {v}\n" for k, v in q.items()),
        "subscripts": "".join(f"Q[{a!r}][{b!r}] += {v}\n" for (a, b), v in q.items()),
    }.items():
        yield name, flag, text, bqm


def arrays(bqm):
    q, flag = upper(bqm), vartype(bqm)
    for dtype in ("<f8", ">f8", "<f4", "<f2", "<i8", ">i4", "<i2", "i1"):
        scale = 1 if "f" in dtype else 4
        for order in "CF":
            yield (
                f"npy {dtype} {order}",
                flag,
                written(np.save, np.array(q * scale, dtype, order=order)),
                bqm * scale,
            )
    for version in ((2, 0), (3, 0)):
        yield f"npy {version}", flag, written(np.lib.format.write_array, q, version), bqm
    terms = np.array([(*k, v) for k, v in entries(bqm).items()])
    yield "npy terms", flag, written(np.save, np.asfortranarray(terms)), bqm
    yield "npz", flag, written(np.savez, (q + q.T) / 2), bqm
    yield "npz offset", flag, written(np.savez_compressed, Q=q.T, offset=1.5), shifted(bqm, 1.5)
    yield "npz h and J", flag, written(np.savez, J=np.triu(q, 1), h=np.diag(q)), bqm
    yield "npz J, then h", flag, written(np.savez, np.triu(q, 1), np.diag(q)), bqm
    yield "npz columns", flag, written(np.savez, row=terms[:, 0], col=terms[:, 1], data=terms[:, 2]), bqm
    blocks = written(np.savetxt, np.diag(q), header="h") + written(np.savetxt, np.triu(q, 1), header="J")
    yield "savetxt h and J", flag, blocks, bqm
    yield "savetxt value first", flag, written(np.savetxt, terms[:, ::-1], header="value j i"), bqm
    mirrored = q + np.triu(q, 1).T
    yield "npy symmetric", f"{flag} --format symmetric", written(np.save, mirrored), bqm
    yield "csv symmetric", f"{flag} --format symmetric", written(np.savetxt, mirrored, delimiter=","), bqm
    for kind in (sp.csr_matrix, sp.csc_array, sp.coo_matrix, sp.coo_array, sp.dia_matrix, sp.bsr_matrix):
        for compressed in (True, False):
            yield kind.__name__, flag, written(sp.save_npz, kind(q), compressed), bqm
    yield "blocks", flag, written(sp.save_npz, sp.bsr_matrix(q, blocksize=(len(q), 1))), bqm
    yield "savetxt", flag, written(np.savetxt, q, header="offset=3"), shifted(bqm, 3)
    yield "size line", flag, written(np.savetxt, q, header=str(len(q)), comments=""), bqm
    places = zip(*q.nonzero(), strict=True)
    for name, text in {
        "printed": str(q),
        "repr": repr(q.astype(np.float32)),
        "matrix": repr(np.matrix(q)),
        "lists": json.dumps(q.tolist(), indent=1),
        "script": f"import numpy as np\nQ = np.array({q.tolist()})\n",
        "zeros": f"Q = np.zeros({q.shape})\n" + "".join(f"Q[{i}, {j}] = {q[i, j]}\n" for i, j in places),
        "printed sparse": str(sp.csr_matrix(q)),
        "JSON parts": json.dumps({"h": np.diag(q).tolist(), "J": np.triu(q, 1).tolist()}),
    }.items():
        yield name, flag, text, bqm


def tables(bqm):
    order, flag = sorted(bqm.variables), vartype(bqm)
    frame = pd.DataFrame(upper(bqm), index=order, columns=order)
    series = pd.Series(entries(bqm))
    terms = pd.DataFrame([(*k, v) for k, v in entries(bqm).items()], columns=["i", "j", "value"])
    couplings = pd.Series({tuple(sorted(k)): v for k, v in bqm.quadratic.items()})
    only_couplings = dimod.BQM({}, bqm.quadratic, 0, bqm.vartype)
    for name, table, options, model in [
        ("frame", frame, {}, bqm),
        ("reversed rows", frame.iloc[::-1], {}, bqm),
        ("reversed columns", frame.iloc[:, ::-1], {}, bqm),
        ("no header", frame, {"header": False}, bqm),
        ("no index", frame, {"index": False}, bqm),
        ("unstacked", series.unstack(), {}, bqm),
        ("unstacked couplings", couplings.unstack(), {}, only_couplings),
        ("terms", terms, {}, bqm),
        ("terms without index", terms, {"index": False}, bqm),
        ("terms without header", terms, {"header": False}, bqm),
        ("value first", terms[["value", "j", "i"]], {"index": False}, bqm),
        ("value between", terms.set_axis(["u", "v", "J"], axis=1)[["u", "J", "v"]], {}, bqm),
        ("twin headings", terms.set_axis(["p", "q", "energy"], axis=1)[["energy", "p", "q"]], {}, bqm),
        ("named index", terms.rename_axis("term"), {}, bqm),
        ("sorted series", series.sort_index(), {}, bqm),
        ("series, index reset", series.reset_index(), {}, bqm),
        ("made-up header", terms.set_axis([0, 1, 2], axis=1), {}, bqm),
    ]:
        yield name, flag, table.to_csv(**options), model
        yield f"{name}, semicolons", flag, table.to_csv(sep=";", decimal=",", **options), model
        yield f"{name}, xlsx", flag, written(table.to_excel, startcol=1, startrow=2, **options), model
    yield "series", flag, series.to_csv(), bqm
    yield "named series", flag, series.rename("bias").to_csv(), bqm
    yield "series with named levels", flag, series.rename_axis(["i", "j"]).to_csv(sep="\t"), bqm
    for orient in ("records", "columns", "index", "split", "values"):
        yield f"terms as JSON {orient}", flag, terms.to_json(orient=orient), bqm
    yield "printed frame", flag, frame.to_string(), bqm
    yield "printed terms", flag, terms.to_string(), bqm
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Q & A")
    for row in [["My problem"], [], [None, *order], *([v, *frame.loc[v]] for v in order)]:
        sheet.append(row)
    yield "second sheet", flag, written(book.save), bqm

    fields = [f"{v} {b}\n" for v, b in bqm.linear.items()]
    pairs = [f"{u} {v} {b}\n" for (u, v), b in bqm.quadratic.items()]
    for name, lines in {
        "sections": ["h\n", *fields, "J\n", *pairs],
        "couplings first": ["Couplings:\n", *pairs, "\nFields:\n", *fields],
        "commented sections": ["# linear\n", *fields, "# quadratic\n", *pairs],
        "no headings": [*fields, *pairs],
        "prefixes": [*(f"h {line}" for line in fields), *(f"J {line}" for line in pairs)],
        "two tables": [line.replace(" ", ",") for line in ["variable bias\n", *fields, "u v bias\n", *pairs]],
        "empty cells": [
            *(line.replace(" ", ",,") for line in fields),
            *(line.replace(" ", ",") for line in pairs),
        ],
    }.items():
        yield name, flag, "".join(lines), bqm


def graphs(bqm):
    """lehr converts a cut that is maximised into its negative."""

    def cut(graph):
        edges = {(u, v): w / 2 for u, v, w in graph.edges(data="weight", default=1)}
        return dimod.BQM({}, edges, -sum(edges.values()), "SPIN")

    weighted = nx.Graph((u, v, {"weight": b}) for (u, v), b in bqm.quadratic.items())
    plain = nx.Graph(list(bqm.quadratic))
    for name, graph, write, options in [
        ("weighted", weighted, nx.write_weighted_edgelist, {}),
        ("commas", weighted, nx.write_weighted_edgelist, {"delimiter": ","}),
        ("attributes", weighted, nx.write_edgelist, {}),
        ("empty attributes", plain, nx.write_edgelist, {}),
        ("no attributes", plain, nx.write_edgelist, {"data": False}),
    ]:
        file = io.BytesIO()
        write(graph, file, **options)
        yield name, "--format maxcut", file.getvalue(), cut(graph)
    yield "edge table", "--format maxcut", nx.to_pandas_edgelist(weighted).to_csv(index=False), cut(weighted)
    yield "edge table with index", "--format maxcut", nx.to_pandas_edgelist(weighted).to_csv(), cut(weighted)
    yield "pairs with index", "--format maxcut", nx.to_pandas_edgelist(plain).to_csv(), cut(plain)
    yield "printed edges", "--format maxcut", repr(weighted.edges(data=True)), cut(weighted)
    numbered = nx.convert_node_labels_to_integers(plain, first_label=1)
    edges = "".join(f"e {u} {v}\n" for u, v in numbered.edges)
    yield (
        "DIMACS",
        "--format maxcut",
        f"c a graph\np edge {len(numbered)} {numbered.size()}\n{edges}",
        cut(numbered),
    )
