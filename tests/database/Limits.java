package limits;

import org.neo4j.configuration.Config;
import org.neo4j.configuration.SettingImpl;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListenerAdapter;
import org.neo4j.kernel.api.exceptions.Status;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;

/** Procedures by which a test gives the running server the limits that operators and hosted tiers set. */
public class Limits {
    private static TransactionEventListenerAdapter<Object> installed;

    @Context
    public GraphDatabaseService db;

    /** Community Edition has dynamic settings too, but no procedure to change them. */
    @Procedure(name = "limits.set", mode = Mode.DBMS)
    @SuppressWarnings("unchecked")
    public void set(@Name("setting") String name, @Name("value") String value) {
        Config config = part(Config.class);
        SettingImpl<Object> setting = (SettingImpl<Object>) config.getSetting(name);
        config.setDynamic(setting, value == null ? null : setting.parse(value), "test");
    }

    /** Refuse a commit that leads past so many nodes or relationships. Nulls lift the cap. */
    @Procedure(name = "limits.cap", mode = Mode.DBMS)
    public void cap(@Name("nodes") Long nodes, @Name("relationships") Long relationships) {
        install(nodes == null ? null : new Cap(nodes, relationships));
    }

    /** Refuse each write with that status, such as `Cluster.NotALeader`. Null ends that. */
    @Procedure(name = "limits.refuse", mode = Mode.DBMS)
    public void refuse(@Name("status") String code) {
        install(code == null ? null : new TransactionEventListenerAdapter<>() {
            @Override
            public Object beforeCommit(TransactionData data, Transaction tx, GraphDatabaseService db) {
                throw new Refusal(status(code), "Not here.");
            }
        });
    }

    /** Fail with that status, as a statement does that the user may not run. */
    @Procedure(name = "limits.fail", mode = Mode.DBMS)
    public void fail(@Name("status") String code) {
        throw new Refusal(status(code), "Not for you.");
    }

    private static Status status(String code) {
        return Status.Code.all().stream().filter(each -> each.code().serialize().endsWith(code)).findFirst().get();
    }

    private void install(TransactionEventListenerAdapter<Object> listener) {
        DatabaseManagementService server = part(DatabaseManagementService.class);
        if (installed != null) {
            server.unregisterTransactionEventListener(db.databaseName(), installed);
        }
        installed = listener;
        if (installed != null) {
            server.registerTransactionEventListener(db.databaseName(), installed);
        }
    }

    private <T> T part(Class<T> kind) {
        return ((GraphDatabaseAPI) db).getDependencyResolver().resolveDependency(kind);
    }

    /** It refuses with the code and in the words that Aura's users report. */
    private static class Cap extends TransactionEventListenerAdapter<Object> {
        private final long nodes;
        private final long relationships;

        Cap(long nodes, long relationships) {
            this.nodes = nodes;
            this.relationships = relationships;
        }

        @Override
        public Object beforeCommit(TransactionData data, Transaction tx, GraphDatabaseService db) {
            check(tx, "nodes", "(x)", nodes, data.createdNodes());
            check(tx, "relationships", "()-[x]->()", relationships, data.createdRelationships());
            return null;
        }

        private static void check(Transaction tx, String what, String pattern, long cap, Iterable<?> created) {
            long added = 0;
            for (Object each : created) {
                added++;
            }
            if (added == 0) {
                return;
            }
            long total = (Long) tx.execute("MATCH " + pattern + " RETURN count(x) AS n").next().get("n");
            if (total > cap) {
                throw new Refusal(Status.Transaction.TransactionHookFailed, (
                        "You have exceeded the logical size limit of %d %s in your database "
                        + "(attempt to add %d %s would reach %d %s). Please consider upgrading to the next tier.")
                        .formatted(cap, what, added, what, total, what));
            }
        }
    }

    private static class Refusal extends RuntimeException implements Status.HasStatus {
        private final Status status;

        Refusal(Status status, String message) {
            super(message);
            this.status = status;
        }

        @Override
        public Status status() {
            return status;
        }
    }
}
