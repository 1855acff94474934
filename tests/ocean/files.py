"""dimod and lehr load each other's files, and compute the same energies."""

import itertools
import json
import re
import unittest

import dimod
import numpy as np
from dimod.serialization import coo
from support import LehrTest

LABELS = {
    "numbers with gaps": [0, 3, 4, 10, 11],
    "names": ["a", "b_1", "x#2", "y", "z"],
    "awkward": [("x", 1), "e1", "vartype=SPIN", "größe 2", -7],
}


def random_model(labels, vartype):
    """Magnitudes that need an exponent, an offset, and a last variable in no term."""
    rng = np.random.default_rng(1)
    bqm = dimod.BQM({label: rng.normal() for label in labels[:-1]}, {}, rng.normal(), vartype)
    for (u, v), size in zip(itertools.combinations(labels[:-1], 2), [1, 1e-7, 30, 1, 2, 1], strict=True):
        bqm.add_quadratic(u, v, size * rng.normal())
    bqm.add_variable(labels[-1])
    return bqm


def as_json(bqm):
    return json.dumps(bqm.to_serializable())


def load(text, file_format):
    """The model that dimod sees in a file. It has no reader for qbsolv, but its COO reader takes the entries."""
    if file_format == "bqm-json":
        return dimod.BQM.from_serializable(json.loads(text))
    if file_format == "lp":
        cqm = dimod.lp.loads(text)
        assert not cqm.constraints and all(cqm.vartype(v) is dimod.BINARY for v in cqm.variables)
        return dimod.BQM(cqm.objective.linear, cqm.objective.quadratic, cqm.objective.offset, "BINARY")
    return coo.loads(text, vartype="BINARY" if file_format == "qbsolv" else None)


class Files(LehrTest):
    def convert(self, arguments, file_format, stdin):
        """Loads the output, and then does what the warnings say and nothing more."""
        text = self.lehr(f"convert - --to {file_format} {arguments}", stdin)
        bqm = load(text, file_format)
        if offset := re.search(r"add (\S+) to other tools' energies", self.log):
            bqm.offset += float(offset[1])
        if "variables are renamed" in self.log:
            names = {
                int(name) if name.isdigit() else name: dimod.variables.deserialize_variable(json.loads(label))
                for name, label in re.findall(r"^. label (\S+) = (.*)$", text, re.MULTILINE)
            }
            bqm = bqm.relabel_variables(names, inplace=False)
        if "has no spins" in self.log:
            bqm.change_vartype("SPIN")
        return bqm

    def assert_same_energies(self, found, expected):
        self.assertEqual((set(found.variables), found.vartype), (set(expected.variables), expected.vartype))
        states = dimod.ExactSolver().sample(expected)
        np.testing.assert_allclose(found.energies(states), states.record.energy, rtol=0, atol=1e-12)

    def test_dimod_loads_what_every_writer_writes(self):
        formats = ["bqm-json", "coo", "qbsolv", "lp"]
        for kind, vartype, file_format in itertools.product(LABELS, ["SPIN", "BINARY"], formats):
            with self.subTest(labels=kind, vartype=vartype, format=file_format):
                bqm = random_model(LABELS[kind], vartype)
                self.assert_same_energies(self.convert("", file_format, as_json(bqm)), bqm)

    def test_iem_keeps_each_energy_once_the_added_spins_are_at_their_best(self):
        bqm = dimod.BQM({"a": 0.5}, {"ab": 7, "bc": -5, "ac": 1}, 2, "SPIN")
        reduced = self.convert("--iem-bound 2", "bqm-json", as_json(bqm))
        self.assertEqual(reduced.num_variables, 3 + 3 + 2)
        self.assertLessEqual(max(map(abs, reduced.quadratic.values())), 2)
        for state, energy in dimod.ExactSolver().sample(bqm).data(["sample", "energy"]):
            rest = reduced.copy()
            rest.fix_variables(state)
            self.assertAlmostEqual(dimod.ExactSolver().sample(rest).first.energy, energy)

    def test_lehr_reads_dimods_coo(self):
        for vartype in ["SPIN", "BINARY"]:
            text = coo.dumps(random_model(LABELS["numbers with gaps"], vartype), vartype_header=True)
            self.assert_same_energies(self.convert("", "bqm-json", text), coo.loads(text))

    def test_lehr_reads_dimods_lp(self):
        bqm = random_model(LABELS["names"], "BINARY")
        text = dimod.lp.dumps(dimod.CQM.from_bqm(bqm))
        self.assert_same_energies(self.convert("", "bqm-json", text), bqm)

    def test_a_constrained_model_keeps_its_optimum(self):
        a, b, c = dimod.Binaries("abc")
        z = dimod.Integer("z", lower_bound=-2, upper_bound=6)
        cqm = dimod.CQM()
        cqm.set_objective(0.5 * z * z - 6 * z + 2 * a * z - 3 * a - 4 * b - c + a * b + 7)
        cqm.add_constraint(2 * a + 1.5 * b + z <= 4)
        cqm.add_constraint(a + b + c == 2)
        cqm.add_constraint(z - c >= 0)
        states = dimod.ExactCQMSolver().sample_cqm(cqm)
        optimum = states.filter(lambda state: state.is_feasible).first.energy
        self.assertLess(states.first.energy, optimum)

        text = dimod.lp.dumps(cqm)
        self.assertEqual(self.json("inspect - --json", text)["optimum"], optimum)
        for flags in ["", "--bce-bound 4 --perturbation 0.25"]:
            ground = dimod.ExactSolver().sample(self.convert(flags, "bqm-json", text)).first
            self.assertAlmostEqual(ground.energy, optimum)

    def test_dimod_loads_the_samples_and_computes_their_energies(self):
        for problem, stdin, flags in [
            ("gka1b", "", "--iem-bound 40"),
            ("taillard:3 --penalty 4000 --perturbation 0.2", "", ""),
            ("integer-square:191 --bce-bound 32", "", "--device none --beta 0.01"),
            ("-", as_json(random_model(LABELS["awkward"], "SPIN")), "--noise 20%"),
        ]:
            with self.subTest(problem=problem):
                bqm = load(self.lehr(f"convert {problem} --to bqm-json", stdin), "bqm-json")
                row = self.json(f"sample {problem} {flags} --sweeps 10 --json --samples s.json", stdin)
                samples = dimod.SampleSet.from_serializable(json.loads((self.folder / "s.json").read_text()))
                self.assertEqual((set(samples.variables), samples.vartype), (set(bqm.variables), bqm.vartype))
                self.assertEqual(samples.record.num_occurrences.sum(), 100)
                energies = bqm.energies(samples)
                self.assertGreater(len(set(energies)), 1)
                np.testing.assert_allclose(samples.record.energy, energies, rtol=1e-12, atol=1e-9)
                self.assertAlmostEqual(row["mean_energy"], energies.mean())


if __name__ == "__main__":
    unittest.main()
