"""A GraphRAG project on disk, with a stand-in for the language model."""

import asyncio
import csv
import io
import json
import re
import zlib
from itertools import combinations

import pandas as pd
from graphrag.api import build_index
from graphrag.config.models.graph_rag_config import GraphRagConfig
from graphrag_llm.completion import register_completion
from graphrag_llm.completion.mock_llm_completion import MockLLMCompletion
from graphrag_llm.embedding import register_embedding
from graphrag_llm.embedding.mock_llm_embedding import MockLLMEmbedding
from graphrag_llm.utils import create_completion_response, create_embedding_response

SENTENCE = re.compile(r"(\w+) (knows|betrays) (\w+)\.")
SIZE = 32  # of an embedding


def topic(name, size=4):
    """A document in which the topic's entities all know each other."""
    return " ".join(f"{name}{a} knows {name}{b}." for a, b in combinations(range(size), 2))


def rows_of(prompt, table):
    """Of the last table of that name in a prompt."""
    text = prompt.rpartition(f"-----{table}-----\n")[2].split("\n\n")[0]
    return list(csv.DictReader(io.StringIO(text)))


class Project:
    def __init__(self, root):
        self.root, self.asked, self.fails = root, [], lambda names: False
        (root / "input").mkdir()
        register_completion("stand-in", lambda **given: _Model(self, **given))
        register_embedding("stand-in", _Embedder)
        model = {"type": "stand-in", "model_provider": "openai", "model": "gpt-4o", "metrics": None}
        self.settings = {
            "completion_models": {"default_completion_model": model | {"mock_responses": [""]}},
            "embedding_models": {"default_embedding_model": model | {"mock_responses": [0.0]}},
            **{
                f"{name}_storage": {"base_dir": str(root / name)}
                for name in ("input", "output", "update_output")
            },
            "reporting": {"base_dir": str(root / "logs")},
            "cache": {"type": "none"},
            "vector_store": {"db_uri": str(root / "vectors"), "vector_size": SIZE},
            "extract_graph": {"max_gleanings": 0},
            "cluster_graph": {"max_cluster_size": 6},
        }

    @property
    def config(self):
        return GraphRagConfig(**self.settings)

    def add(self, **documents):
        for name, text in documents.items():
            (self.root / "input" / f"{name}.txt").write_text(text)

    def index(self, workflows=None, **options):
        """Gives the entities of each community that the model was asked about."""
        self.asked, config = [], self.config
        config.workflows = workflows
        for step in asyncio.run(build_index(config, **options)):
            if step.error:
                raise step.error
        return sorted(self.asked, key=sorted)

    def table(self, name):
        return pd.read_parquet(self.root / "output" / f"{name}.parquet")

    def communities(self):
        """The id of each set of entities."""
        titles, table = self.table("entities").set_index("id")["title"], self.table("communities")
        return {
            frozenset(titles[ids]): own
            for ids, own in zip(table["entity_ids"], table["community"], strict=True)
        }

    def reports(self):
        return self.table("community_reports").set_index("community")


class _Model(MockLLMCompletion):
    def __init__(self, project, **given):
        super().__init__(**given)
        self.project = project

    async def completion_async(self, /, *, messages, response_format=None, stream=False, **options):
        prompt = messages if isinstance(messages, str) else "\n".join(each["content"] for each in messages)
        if stream:
            return _echo(prompt)
        if response_format is not None:
            self._mock_responses = [json.dumps(self._report(prompt))]
            return self.completion(response_format=response_format)
        return create_completion_response(_answer(prompt))

    def _report(self, prompt):
        if "-----SOURCES-----" in prompt:
            sources = rows_of(prompt, "SOURCES")
            names = {
                name.upper()
                for row in sources
                for each in SENTENCE.findall(row["text"])
                for name in each[::2]
            }
            cites = "sources"
        else:
            entities = sorted(rows_of(prompt, "Entities"), key=lambda row: row["title"])
            names = {row["title"] for row in entities}
            link = rows_of(prompt, "Relationships")[0]
            cites = (
                f"{link['source']} and {link['target']} [Data: Relationships ({link['human_readable_id']}); "
                f"Entities ({', '.join(row['human_readable_id'] for row in entities)}, +more)]"
            )
        self.project.asked.append(frozenset(names))
        if failure := self.project.fails(names):
            raise failure
        title, finding = " ".join(sorted(names)), {"summary": "Who", "explanation": cites}
        return {
            "title": title,
            "summary": f"About {title}",
            "findings": [finding],
            "rating": 5,
            "rating_explanation": "",
        }


def _answer(prompt):
    if "Description List:" in prompt:
        return " ".join(
            sorted(set(re.findall(r"is \w+|knows|betrays", prompt.rpartition("Description List:")[2])))
        )
    if '"points"' in prompt:
        return json.dumps(
            {
                "points": [
                    {"description": text, "score": 50} for text in re.findall("About [A-Z0-9 ]+", prompt)
                ]
            }
        )
    records = []
    for source, verb, target in SENTENCE.findall(prompt.rpartition("-Real Data-")[2]):
        records += [f'("entity"<|>{name}<|>person<|>is {name})' for name in (source, target)]
        records.append(f'("relationship"<|>{source}<|>{target}<|>{verb}<|>1)')
    return "##".join(records)


async def _echo(prompt):
    from graphrag_llm.types import LLMCompletionChunk

    choice = {"index": 0, "delta": {"content": prompt}}
    yield LLMCompletionChunk(id="", choices=[choice], created=0, model="", object="chat.completion.chunk")


class _Embedder(MockLLMEmbedding):
    def embedding(self, /, *, input, **options):
        response = create_embedding_response([0.0], batch_size=len(input))
        for text, row in zip(input, response.data, strict=True):
            row.embedding = [0.01] * SIZE
            for word in re.findall("[a-z]+", text.lower()):
                row.embedding[zlib.crc32(word.encode()) % SIZE] += 1
        return response
