// The ask-tell loop. It knows nothing of the model, so copy it as it is.

package main

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "vessel/asktellv1"
)

const (
	askWait  = 10 * time.Second // how long the server may hold an ask
	deadline = 20 * time.Second // for one try of a call; more than askWait
	patience = 2 * time.Minute  // for all its tries
)

// A Model evaluates one design. If it returns an error, that trial fails and the study goes on.
// It is called from several goroutines at once.
type Model func(ctx context.Context, params map[string]*pb.Value) (map[string]float64, error)

// Number is a real or an integer variable. Anything else is NaN, which fails the trial; GetReal would give 0.
func Number(value *pb.Value) float64 {
	switch kind := value.GetKind().(type) {
	case *pb.Value_Real:
		return kind.Real
	case *pb.Value_Integer:
		return float64(kind.Integer)
	}
	return math.NaN()
}

// transportSecurity is TLS if ASKTELL_TLS_CA names the authority to trust,
// with any ASKTELL_TLS_CERT and ASKTELL_TLS_KEY as our own.
func transportSecurity() (credentials.TransportCredentials, error) {
	path := os.Getenv("ASKTELL_TLS_CA")
	if path == "" {
		return insecure.NewCredentials(), nil
	}
	authority, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	if !config.RootCAs.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("%s holds no certificate", path)
	}
	if cert := os.Getenv("ASKTELL_TLS_CERT"); cert != "" {
		own, err := tls.LoadX509KeyPair(cert, os.Getenv("ASKTELL_TLS_KEY"))
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{own}
	}
	return credentials.NewTLS(config), nil
}

// Dial returns a connection whose calls outlast a restart of the server. An empty token is not sent.
func Dial(server, token string) (*grpc.ClientConn, error) {
	security, err := transportSecurity()
	if err != nil {
		return nil, err
	}
	// Find a restarted server soon. By default the pause between tries grows to two minutes.
	reconnect := backoff.DefaultConfig
	reconnect.MaxDelay = time.Second
	return grpc.NewClient(server,
		grpc.WithTransportCredentials(security),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: deadline}),
		// Notice a connection that died silently, or every retry would be sent down it.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 20 * time.Second, Timeout: 5 * time.Second}),
		grpc.WithUnaryInterceptor(retrying(token)),
	)
}

// retrying sends the same request until it is answered. Every call in the contract is safe to repeat.
func retrying(token string) grpc.UnaryClientInterceptor {
	return func(ctx context.Context, method string, request, reply any,
		conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption,
	) error {
		if token != "" {
			ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
		}
		giveUp := time.Now().Add(patience)
		for {
			try, cancel := context.WithTimeout(ctx, deadline)
			err := invoke(try, method, request, reply, conn, options...)
			cancel()
			switch status.Code(err) {
			case codes.Unavailable, codes.DeadlineExceeded, codes.Canceled, codes.Unknown:
				if time.Now().After(giveUp) {
					return fmt.Errorf("no answer from the server: %w", err)
				}
			default:
				return err
			}
			if err := sleep(ctx, 250*time.Millisecond); err != nil {
				return err
			}
		}
	}
}

// Work evaluates trials, so many at a time, until the study is over.
func Work(ctx context.Context, client pb.OptimizerClient, study *pb.Study, model Model, goroutines int) error {
	// The goroutines share a name, since whatever breaks the model for one breaks it for all.
	w := worker{client: client, study: study, model: model, name: "go-" + rand.Text()}
	group, groupCtx := errgroup.WithContext(ctx)
	for range goroutines {
		group.Go(func() error { return w.loop(groupCtx) })
	}
	err := group.Wait()
	if err != nil {
		// Give back the trials that were cut short. If this fails too, their leases will lapse.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_, _ = client.ReleaseTrials(ctx, &pb.ReleaseTrialsRequest{Study: study.Name, StudyUid: study.Uid, Worker: w.name, All: true})
	}
	return err
}

type worker struct {
	client pb.OptimizerClient
	study  *pb.Study
	model  Model
	name   string
}

func (w worker) loop(ctx context.Context) error {
	var results []*pb.Result // They travel with the next ask, which saves a round trip.
	for {
		reply, err := w.client.Ask(ctx, &pb.AskRequest{
			Study:     w.study.Name,
			StudyUid:  w.study.Uid,
			Worker:    w.name,
			RequestId: rand.Text(),
			Wait:      durationpb.New(askWait),
			Results:   results,
		})
		if err != nil {
			return err
		}
		results = nil
		for _, receipt := range reply.Receipts {
			if receipt.Reason != "" {
				log.Printf("result %d: %s", receipt.TrialId, receipt.Reason)
			}
		}

		switch reply.NextStep {
		case pb.NextStep_NEXT_STEP_EVALUATE:
			for _, trial := range reply.Trials {
				results = append(results, w.evaluate(ctx, trial, reply.Lease.AsDuration()))
			}
		case pb.NextStep_NEXT_STEP_ASK_AGAIN:
			if reply.Detail != "" {
				log.Printf("waiting: %s", reply.Detail)
			}
		case pb.NextStep_NEXT_STEP_STOP:
			return nil
		case pb.NextStep_NEXT_STEP_RETIRE:
			return fmt.Errorf("retired: %s", reply.Detail)
		default:
			return fmt.Errorf("unknown next step %v", reply.NextStep)
		}
	}
}

func (w worker) evaluate(ctx context.Context, trial *pb.Trial, term time.Duration) *pb.Result {
	ctx, stopRenewing := context.WithCancel(ctx)
	defer stopRenewing()
	go w.renew(ctx, trial.Id, term)

	fmt.Println("trial", trial.Id)
	outputs, err := w.model(ctx, trial.Params)
	if err != nil {
		reason := strings.ToValidUTF8(err.Error(), "?")
		return &pb.Result{TrialId: trial.Id, Digest: trial.Digest, Failure: proto.String(reason)}
	}
	result := &pb.Result{TrialId: trial.Id, Digest: trial.Digest, Outputs: map[string]*pb.Value{}}
	for name, value := range outputs {
		result.Outputs[name] = &pb.Value{Kind: &pb.Value_Real{Real: value}}
	}
	return result
}

// renew holds on to a trial until ctx ends.
func (w worker) renew(ctx context.Context, id int64, term time.Duration) {
	request := &pb.RenewLeasesRequest{Study: w.study.Name, StudyUid: w.study.Uid, Worker: w.name, TrialIds: []int64{id}}
	for sleep(ctx, term/3) == nil {
		// The answer changes nothing: a late result still counts, and a lasting error will stop the next ask.
		_, _ = w.client.RenewLeases(ctx, request)
	}
}

// sleep is time.Sleep, cut short with an error if ctx ends.
func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-time.After(duration):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
