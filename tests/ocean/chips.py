"""lehr's chips are Ocean's graphs, and each accepts the other's embeddings."""

import json
import unittest

import dimod
import minorminer
from dwave.embedding import embed_bqm, verify_embedding
from dwave.graphs import pegasus_graph, zephyr_graph
from support import LehrTest

CHIPS = {"advantage": pegasus_graph(16), "advantage2": zephyr_graph(12), "pegasus:4": pegasus_graph(4)}


class Chips(LehrTest):
    def place(self, device, nodes, edges, embedding):
        terms = [f"{v} {v} 1\n" for v in nodes] + [f"{u} {v} 1\n" for u, v in edges]
        flags = f"--vartype spin --device {device} --embedding {embedding} --reads 0 --json"
        return self.json(f"sample - {flags}", "".join(terms))

    def model(self, problem):
        return dimod.BQM.from_serializable(self.json(f"convert {problem} --to bqm-json"))

    def test_a_chip_has_oceans_nodes_and_edges_and_no_more(self):
        for device, graph in CHIPS.items():
            with self.subTest(device=device):
                nodes, edges = list(graph.nodes), list(graph.edges)
                row = self.place(device, nodes, edges, "native")
                self.assertEqual(row["status"], "ok", row["reason"])
                self.assertEqual((row["qubits"], row["couplings"]), (len(nodes), len(edges)))
                # All of Ocean's are there. The refusal of one more says how many there are.
                crowded = self.place(device, [*nodes, max(nodes) + 1], [], "auto")
                self.assertIn(f"the {len(nodes)} qubits of", crowded["reason"])
                crowded = self.place(device, nodes, [*edges, (min(nodes), max(nodes))], "auto")
                self.assertIn(f"the {len(edges)} couplers of", crowded["reason"])

    def test_ocean_accepts_what_embed_prints(self):
        for problem, device, method in [
            ("gka1b --iem-bound 40", "advantage", "auto"),
            ("gka1b --iem-bound 40", "advantage2", "clique-start"),
            ("gka4b", "advantage", "clique"),
            ("taillard:4", "advantage2", "auto"),
        ]:
            with self.subTest(problem=problem, device=device, method=method):
                bqm, chip = self.model(problem), CHIPS[device]
                chains = self.json(f"embed {problem} --device {device} --embedding {method} --json")
                self.assertEqual(len(chains), bqm.num_variables)
                embedding = {v: chains[str(v)] for v in bqm.variables}
                self.assertTrue(verify_embedding(embedding, list(bqm.quadratic), chip))
                self.assertEqual(embed_bqm(bqm, embedding, chip.adj).num_variables, qubits(embedding))

    def test_lehr_accepts_what_minorminer_finds(self):
        edges = list(self.model("taillard:3").quadratic)
        embedding = minorminer.find_embedding(edges, CHIPS["pegasus:4"], random_seed=1)
        (self.folder / "chains.json").write_text(json.dumps(embedding))
        row = self.json("sample taillard:3 --device pegasus:4 --embedding chains.json --reads 0 --json")
        self.assertEqual((row["status"], row["qubits"]), ("ok", qubits(embedding)))


def qubits(embedding):
    return sum(map(len, embedding.values()))


if __name__ == "__main__":
    unittest.main()
