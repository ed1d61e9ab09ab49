"""What a database says of its own tables, whatever the order in which their columns came."""

_MIGRATIONS = "SELECT app, name FROM django_migrations"
_POSTGRESQL = [
    """SELECT attrelid::regclass::text, attname, format_type(atttypid, atttypmod), attnotnull, atthasdef, attidentity
    FROM pg_attribute JOIN pg_class ON oid = attrelid
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped""",
    # A dump spells the casts of a check another way.
    r"""SELECT conrelid::regclass::text, conname,
        regexp_replace(pg_get_constraintdef(oid), '::(text|character varying)(\[\])?|[()]', '', 'g')
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace""",
    "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
]


def definitions(site):
    """Its columns, constraints, indexes and triggers, and the migrations that it counts as applied."""
    with site.connect() as database:
        found = set(database.execute(_MIGRATIONS))
        if "DATABASE_URL" in site.environment:
            return found.union(*map(database.execute, _POSTGRESQL))
        for name, sql in database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL"):
            found |= {(name, clause) for clause in sql.partition(" (")[2].removesuffix(")").split(", ")}
        return found
