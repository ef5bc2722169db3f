// Finds the order of eight jobs that gets them through a shop of four machines soonest.
//
//   Build:  mvn -q package
//   Run:    java -jar target/flow-shop.jar      (with `asktell serve` running)
//
// Environment:
//   ASKTELL_SERVER  host:port, by default localhost:50051
//   ASKTELL_TOKEN   the server's token, if it has one
//   ASKTELL_STUDY   an existing study to join, instead of creating flow-shop-java
//   BUDGET          the number of trials, by default 1000
//   MODEL_SECONDS   how long the model sleeps, to stand in for a real solver; by default 0
//
// For a problem of your own, replace simulate() and spec(). Worker.java stays as it is.

package example;

import io.asktell.v1.Objective;
import io.asktell.v1.Permutation;
import io.asktell.v1.Study;
import io.asktell.v1.StudySpec;
import io.asktell.v1.Trial;
import io.asktell.v1.Value;
import io.asktell.v1.Variable;
import io.grpc.StatusRuntimeException;
import java.util.List;
import java.util.Map;

public final class FlowShop {
  /** Minutes that each job (row) takes at the saw, the lathe, the mill and the grinder, in that order. */
  private static final int[][] MINUTES = {
    {34, 61, 18, 47},
    {12, 29, 73, 40},
    {58, 15, 44, 66},
    {27, 70, 52, 13},
    {45, 38, 21, 59},
    {76, 49, 35, 22},
    {19, 54, 63, 31},
    {63, 24, 57, 42},
  };

  /** This job's stock arrives after the shift has begun, so the simulation refuses to start with it. */
  private static final int LATE_JOB = 5;

  private static final double MODEL_SECONDS = Double.parseDouble(env("MODEL_SECONDS", "0"));

  /** The model. A job starts on a machine once that is free and the job has left the one before. */
  private static Map<String, Double> simulate(Map<String, Value> params) throws InterruptedException {
    Thread.sleep(Math.round(MODEL_SECONDS * 1000));
    List<Long> order = order(params);
    if (order.size() != MINUTES.length) {
      throw new IllegalArgumentException("the variable order must be a permutation of " + MINUTES.length + " jobs");
    }
    if (order.get(0) == LATE_JOB) {
      throw new IllegalArgumentException("job " + LATE_JOB + " cannot come first: its stock has not arrived");
    }
    double[] freeAt = new double[MINUTES[0].length];
    for (long job : order) {
      double time = 0;
      for (int machine = 0; machine < freeAt.length; machine++) {
        time = Math.max(time, freeAt[machine]) + MINUTES[(int) job][machine];
        freeAt[machine] = time;
      }
    }
    return Map.of("makespan", freeAt[freeAt.length - 1]);
  }

  private static StudySpec spec() {
    return StudySpec.newBuilder()
        .addVariables(Variable.newBuilder()
            .setName("order")
            .setPermutation(Permutation.newBuilder().setCount(MINUTES.length)))
        .addOutputs("makespan")
        .addObjectives(Objective.newBuilder().setExpr("makespan"))
        .setBudget(Long.parseLong(env("BUDGET", "1000")))
        .setSeed(1)
        .build();
  }

  public static void main(String[] args) throws InterruptedException {
    try (var worker = new Worker(env("ASKTELL_SERVER", "localhost:50051"), env("ASKTELL_TOKEN", ""))) {
      String existing = env("ASKTELL_STUDY", "");
      Study study = existing.isEmpty() ? worker.create("flow-shop-java", spec()) : worker.join(existing);
      worker.run(study, FlowShop::simulate);
      worker.best(study).ifPresentOrElse(FlowShop::report, () -> System.out.println("best none"));
    } catch (StatusRuntimeException | Worker.RetiredException e) {
      System.err.println(e.getMessage());
      System.exit(1);
    }
  }

  private static void report(Trial best) {
    if (!best.getFeasible()) {
      System.err.println("no design meets every constraint; this one comes closest");
    }
    System.out.println("order = " + order(best.getParamsMap()));
    System.out.println("best " + best.getValues(0));
  }

  private static List<Long> order(Map<String, Value> params) {
    return params.getOrDefault("order", Value.getDefaultInstance()).getIntegers().getValuesList();
  }

  private static String env(String name, String fallback) {
    String value = System.getenv(name);
    return value == null || value.isEmpty() ? fallback : value;
  }
}
