package example;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.protobuf.Duration;
import io.asktell.v1.AskRequest;
import io.asktell.v1.AskResponse;
import io.asktell.v1.CreateStudyRequest;
import io.asktell.v1.GetBestRequest;
import io.asktell.v1.GetStudyRequest;
import io.asktell.v1.OptimizerGrpc;
import io.asktell.v1.OptimizerGrpc.OptimizerBlockingStub;
import io.asktell.v1.Receipt;
import io.asktell.v1.RenewLeasesRequest;
import io.asktell.v1.Result;
import io.asktell.v1.Study;
import io.asktell.v1.StudySpec;
import io.asktell.v1.Trial;
import io.asktell.v1.Value;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status.Code;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;

/** The ask-and-tell loop. It knows nothing of the model, so it can be copied as it is. */
public final class Worker implements AutoCloseable {
  /** Turns a design into outputs, both by name. Throwing fails the trial, and the study goes on. */
  @FunctionalInterface
  public interface Model {
    Map<String, Double> evaluate(Map<String, Value> params) throws Exception;
  }

  /** The server has told this worker to give up. */
  public static final class RetiredException extends Exception {
    RetiredException(String detail) {
      super("retired: " + detail);
    }
  }

  private static final int WAIT_SECONDS = 10; // How long the server may hold an ask.
  private static final int DEADLINE_SECONDS = WAIT_SECONDS + 20; // For one attempt at a call.
  private static final int PATIENCE_SECONDS = 300; // For all attempts at a call.
  private static final Set<Code> TRANSIENT =
      Set.of(Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELLED, Code.UNKNOWN);

  private final String name = "java-" + UUID.randomUUID();
  private final ScheduledExecutorService renewer = Executors.newSingleThreadScheduledExecutor();
  private final ManagedChannel channel;
  private final OptimizerBlockingStub optimizer;

  /** Connects to {@code host:port}. The token is empty if the server demands none. */
  public Worker(String server, String token) {
    var headers = new Metadata();
    if (!token.isEmpty()) {
      headers.put(Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER), "Bearer " + token);
    }
    channel = Grpc.newChannelBuilder(server, credentials())
        .keepAliveTime(20, SECONDS) // Pings find a connection that was dropped silently.
        .keepAliveTimeout(10, SECONDS)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
    optimizer = OptimizerGrpc.newBlockingStub(channel);
  }

  /** TLS if ASKTELL_TLS_CA names the authority to trust, with any ASKTELL_TLS_CERT and _KEY as our own. */
  private static ChannelCredentials credentials() {
    String authority = System.getenv().getOrDefault("ASKTELL_TLS_CA", "");
    String cert = System.getenv().getOrDefault("ASKTELL_TLS_CERT", "");
    if (authority.isEmpty()) {
      return InsecureChannelCredentials.create();
    }
    try {
      var tls = TlsChannelCredentials.newBuilder().trustManager(new File(authority));
      if (!cert.isEmpty()) {
        tls.keyManager(new File(cert), new File(System.getenv("ASKTELL_TLS_KEY"))); // in PKCS #8
      }
      return tls.build();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  /** Creates a study, or opens the one of that name if its definition is the same. */
  public Study create(String study, StudySpec spec) throws InterruptedException {
    var request = CreateStudyRequest.newBuilder().setStudy(study).setSpec(spec).build();
    return call(stub -> stub.createStudy(request)).getStudy();
  }

  /** Opens a study that someone else has defined. */
  public Study join(String study) throws InterruptedException {
    var request = GetStudyRequest.newBuilder().setStudy(study).build();
    return call(stub -> stub.getStudy(request)).getStudy();
  }

  /** The best trial, if any has succeeded. */
  public Optional<Trial> best(Study study) throws InterruptedException {
    var request = GetBestRequest.newBuilder().setStudy(study.getName()).build();
    return call(stub -> stub.getBest(request)).getTrialsList().stream().findFirst();
  }

  /** Evaluates trials, one at a time, until the study is over. */
  public void run(Study study, Model model) throws InterruptedException, RetiredException {
    List<Result> results = List.of();
    String lastDetail = "";
    while (true) {
      // Built outside the retries: they keep the request id, and so get the same trial.
      var request = AskRequest.newBuilder()
          .setStudy(study.getName())
          .setStudyUid(study.getUid())
          .setWorker(name)
          .setRequestId(UUID.randomUUID().toString())
          .setWait(Duration.newBuilder().setSeconds(WAIT_SECONDS))
          .addAllResults(results) // Tells in the same round trip.
          .build();
      AskResponse reply = call(stub -> stub.ask(request));
      results = List.of();
      for (Receipt receipt : reply.getReceiptsList()) {
        if (!receipt.getReason().isEmpty()) {
          System.err.println("result " + receipt.getTrialId() + ": " + receipt.getReason());
        }
      }
      switch (reply.getNextStep()) {
        case NEXT_STEP_EVALUATE -> results = List.of(evaluate(study, reply.getTrials(0), reply.getLease(), model));
        case NEXT_STEP_ASK_AGAIN -> {
          if (!reply.getDetail().isEmpty() && !reply.getDetail().equals(lastDetail)) {
            System.err.println("waiting: " + reply.getDetail());
          }
        }
        case NEXT_STEP_STOP -> {
          return;
        }
        case NEXT_STEP_RETIRE -> throw new RetiredException(reply.getDetail());
        default -> throw new IllegalStateException("unknown next step " + reply.getNextStepValue());
      }
      lastDetail = reply.getDetail();
    }
  }

  /** Runs the model on this thread, while another renews the lease three times a term. */
  private Result evaluate(Study study, Trial trial, Duration lease, Model model) throws InterruptedException {
    long period = Math.max(1, (lease.getSeconds() * 1000 + lease.getNanos() / 1_000_000) / 3);
    var renewals = renewer.scheduleWithFixedDelay(() -> renew(study, trial), period, period, MILLISECONDS);
    var result = Result.newBuilder().setTrialId(trial.getId()).setDigest(trial.getDigest());
    System.out.println("trial " + trial.getId());
    try {
      model.evaluate(trial.getParamsMap())
          .forEach((output, value) -> result.putOutputs(output, Value.newBuilder().setReal(value).build()));
    } catch (InterruptedException e) {
      throw e; // No fault of the design: the lease lapses and the trial is offered again.
    } catch (Exception e) {
      result.setFailure(e.toString());
    } finally {
      renewals.cancel(false);
    }
    return result.build();
  }

  private void renew(Study study, Trial trial) {
    var request = RenewLeasesRequest.newBuilder()
        .setStudy(study.getName())
        .setStudyUid(study.getUid())
        .setWorker(name)
        .addTrialIds(trial.getId())
        .build();
    try {
      // A lost trial needs no handling, because a late result still counts.
      call(stub -> stub.renewLeases(request));
    } catch (StatusRuntimeException e) {
      // If the error lasts, the next ask meets it too and ends the run.
      System.err.println("cannot renew trial " + trial.getId() + ": " + e.getMessage());
      throw e; // Ends this trial's renewals.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Makes a call, and repeats it while the server is out of reach. Every call is safe to repeat. */
  private <T> T call(Function<OptimizerBlockingStub, T> rpc) throws InterruptedException {
    long start = System.nanoTime();
    for (int attempt = 1; ; attempt++) {
      try {
        return rpc.apply(optimizer.withDeadlineAfter(DEADLINE_SECONDS, SECONDS));
      } catch (StatusRuntimeException e) {
        if (Thread.interrupted()) {
          throw new InterruptedException(); // gRPC reports an interrupt as CANCELLED.
        }
        boolean outOfPatience = System.nanoTime() - start > SECONDS.toNanos(PATIENCE_SECONDS);
        if (!TRANSIENT.contains(e.getStatus().getCode()) || outOfPatience) {
          throw e;
        }
        if (attempt == 1) {
          System.err.println("retrying after " + e.getMessage());
        }
        Thread.sleep(250);
        channel.resetConnectBackoff(); // Left alone, it grows to two minutes.
      }
    }
  }

  @Override
  public void close() {
    renewer.shutdownNow();
    channel.shutdownNow();
  }
}
