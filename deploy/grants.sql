-- What the application's role, xvareg, may do. Run it as the database's owner after every `xvareg migrate`.
-- The role owns nothing, so it cannot remove a trigger, and it may only add to the append-only tables.
REVOKE CREATE ON SCHEMA public FROM PUBLIC;
GRANT USAGE ON SCHEMA public TO xvareg;
GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO xvareg;

DO $$
DECLARE
    relation record;
BEGIN
    FOR relation IN
        SELECT oid, relname FROM pg_class WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace
    LOOP
        EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %I TO xvareg', relation.relname);
        -- A trigger without a condition marks what is never allowed. A run may be updated until it has ended.
        IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = relation.oid AND tgname LIKE '%\_no\_update' AND tgqual IS NULL) THEN
            EXECUTE format('REVOKE UPDATE ON %I FROM xvareg', relation.relname);
        END IF;
        IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = relation.oid AND tgname LIKE '%\_no\_delete') THEN
            EXECUTE format('REVOKE DELETE ON %I FROM xvareg', relation.relname);
        END IF;
    END LOOP;
END $$;

REVOKE INSERT, UPDATE, DELETE ON django_migrations FROM xvareg;
