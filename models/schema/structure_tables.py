"""The inventory."""

from sqlalchemy import Column, Double, Index, Integer, SmallInteger, Table, Text

from models.schema.column_types import OrderedText, UtcTime, metadata

_RATINGS = ("deck_rating", "superstructure_rating", "substructure_rating", "culvert_rating")

structures = Table(
    "structures",
    metadata,
    Column("source", OrderedText, primary_key=True),
    Column("identifier", OrderedText, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text),
    Column("state", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("year_built", Integer),
    Column("year_reconstructed", Integer),
    Column("material", Text, index=True),
    Column("deck_type", Text, index=True),
    Column("deck_area_m2", Double),
    Column("daily_traffic", Integer),
    Column("condition", Integer),
    # What the last import said, kept apart from what users set so that the next import cannot undo their work.
    Column("imported_attributes", Text),
    Column("imported_digest", Text),
    Column("edited_fields", Text),
    Column("attributes", Text),
    Column("ingress", Text),
    Column("inspections", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    # Copied from `condition` and the attributes, where those are on the scale of 0 to 9.
    *(Column(name, SmallInteger) for name in _RATINGS),
    # Most filters are answered from this alone. PostgreSQL has room in an index for three texts of full length.
    Index(
        "ix_structures_filters",
        *("state", "year_built", "daily_traffic", "latitude", "longitude", "condition", *_RATINGS),
        *("source", "identifier"),
    ),
)

# Each structure as each year's file described it.
structure_years = Table(
    "structure_years",
    metadata,
    Column("source", OrderedText, primary_key=True),
    Column("identifier", OrderedText, primary_key=True),
    Column("year", Integer, primary_key=True),
    *(Column(name, SmallInteger) for name in _RATINGS),
    Column("year_built", Integer),
    Column("year_reconstructed", Integer),
    Column("material", Text),
    Column("deck_area_m2", Double),
    Column("daily_traffic", Integer),
    Column("deck_protection", Text),
    Column("imported_digest", Text),
)

# Lets a file from before a renumbering find its structures. `former` has no leading zeros.
former_identifiers = Table(
    "former_identifiers",
    metadata,
    Column("source", OrderedText, primary_key=True),
    Column("former", OrderedText, primary_key=True),
    Column("identifier", OrderedText, nullable=False),
    Index(None, "source", "identifier"),
)
