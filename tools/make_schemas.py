"""Write the JSON Schemas in docs/schemas from the model. Run it after changing a model class."""

import json
from pathlib import Path

from cpaos.formats.documents.schemas import schemas
from cpaos.formats.output import write_file

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "schemas"


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, schema in schemas().items():
        write_file(FOLDER / f"{name}.schema.json", json.dumps(schema, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    main()
