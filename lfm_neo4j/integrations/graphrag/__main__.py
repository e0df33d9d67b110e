"""GraphRAG's own command line, with our steps: `python -m lfm_neo4j.integrations.graphrag index --root .`"""

from lfm_neo4j.errors import MissingExtraError
from lfm_neo4j.integrations.graphrag import register

try:
    register()
except MissingExtraError as error:
    raise SystemExit(str(error)) from None

from graphrag.cli.main import app

app()
