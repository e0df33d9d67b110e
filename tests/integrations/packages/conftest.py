"""Nothing is downloaded: LiteLLM ships a list of prices and the tokenizers, and is told to use them."""

import os
from importlib.util import find_spec
from pathlib import Path

os.environ["LITELLM_LOCAL_MODEL_COST_MAP"] = "True"
os.environ["TIKTOKEN_CACHE_DIR"] = str(
    Path(find_spec("litellm").origin).parent / "litellm_core_utils/tokenizers"
)
