// The ask-tell loop. It knows nothing of the model, so copy it as it is.
#pragma once

#include <google/protobuf/util/time_util.h>
#include <grpcpp/grpcpp.h>

#include <chrono>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <future>
#include <iostream>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

#include "asktell/v1/optimizer.grpc.pb.h"

namespace asktell {

using Params = std::map<std::string, v1::Value>;
using Outputs = std::map<std::string, double>;
// A real or an integer variable. Asked for the wrong kind, a Value would silently give 0.
inline double Number(const Params& params, const std::string& name) {
  const auto found = params.find(name);
  if (found != params.end() && found->second.has_real()) return found->second.real();
  if (found != params.end() && found->second.has_integer()) return found->second.integer();
  throw std::invalid_argument("the study has no number called " + name);
}

// Evaluates one design. If it throws, that trial fails and the study goes on.
using Model = std::function<Outputs(const Params&)>;

// The content of the file that an environment variable names, or nothing if it is not set.
inline std::string FileIn(const char* variable) {
  const char* path = std::getenv(variable);
  if (path == nullptr || *path == '\0') return "";
  std::ostringstream content;
  if (!(content << std::ifstream(path).rdbuf())) throw std::runtime_error(std::string("cannot read ") + path);
  return content.str();
}

// TLS if ASKTELL_TLS_CA names the authority to trust, with any ASKTELL_TLS_CERT and ASKTELL_TLS_KEY as our own.
inline std::shared_ptr<grpc::ChannelCredentials> Credentials() {
  const std::string authority = FileIn("ASKTELL_TLS_CA");
  if (authority.empty()) return grpc::InsecureChannelCredentials();
  return grpc::SslCredentials({authority, FileIn("ASKTELL_TLS_KEY"), FileIn("ASKTELL_TLS_CERT")});
}

// Each method throws std::runtime_error if the server refuses it or stays out of reach.
class Client {
 public:
  // An empty token is not sent.
  Client(const std::string& server, std::string token) : token_(std::move(token)) {
    grpc::ChannelArguments arguments;
    // Find a restarted server soon. By default the pause between tries grows to two minutes.
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
    // Notice a connection that died silently, or every retry would be sent down it.
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 5000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    stub_ = v1::Optimizer::NewStub(
        grpc::CreateCustomChannel(server, Credentials(), arguments));
  }

  // Creates a study, or opens the one of that name if its definition is the same.
  v1::Study Create(const std::string& name, const v1::StudySpec& spec) {
    v1::CreateStudyRequest request;
    request.set_study(name);
    *request.mutable_spec() = spec;
    return Call(&Stub::CreateStudy, request).study();
  }

  // Opens a study that was defined elsewhere.
  v1::Study Join(const std::string& name) {
    v1::GetStudyRequest request;
    request.set_study(name);
    return Call(&Stub::GetStudy, request).study();
  }

  // Evaluates trials, one at a time, until the study is over.
  void Work(const v1::Study& study, const Model& model) {
    v1::AskRequest ask;
    ask.set_study(study.name());
    ask.set_study_uid(study.uid());
    ask.set_worker(worker_);
    ask.mutable_wait()->set_seconds(kWait.count());

    for (;;) {
      ask.set_request_id(RandomId());
      const auto reply = Call(&Stub::Ask, ask);
      ask.clear_results();
      for (const auto& receipt : reply.receipts()) {
        if (!receipt.reason().empty())
          std::cerr << "result " << receipt.trial_id() << ": " << receipt.reason() << '\n';
      }

      switch (reply.next_step()) {
        case v1::NEXT_STEP_EVALUATE:
          // Results travel with the next ask, which saves a round trip.
          for (const auto& trial : reply.trials())
            *ask.add_results() = Evaluate(study, trial, reply.lease(), model);
          break;
        case v1::NEXT_STEP_ASK_AGAIN:
          if (!reply.detail().empty()) std::cerr << "waiting: " << reply.detail() << '\n';
          break;
        case v1::NEXT_STEP_STOP:
          return;
        case v1::NEXT_STEP_RETIRE:
          throw std::runtime_error("retired: " + reply.detail());
        default:
          throw std::runtime_error("unknown next step " + std::to_string(reply.next_step()));
      }
    }
  }

  // The best trial, if any has succeeded.
  std::optional<v1::Trial> Best(const v1::Study& study) {
    v1::GetBestRequest request;
    request.set_study(study.name());
    const auto reply = Call(&Stub::GetBest, request);
    if (reply.trials().empty()) return std::nullopt;
    return reply.trials(0);
  }

 private:
  using Stub = v1::Optimizer::Stub;
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::seconds kWait{10};       // how long the server may hold an ask
  static constexpr std::chrono::seconds kDeadline{20};   // for one try of a call; more than kWait
  static constexpr std::chrono::seconds kPatience{120};  // for all its tries

  v1::Result Evaluate(const v1::Study& study, const v1::Trial& trial, const google::protobuf::Duration& lease,
                      const Model& model) {
    v1::RenewLeasesRequest renewal;
    renewal.set_study(study.name());
    renewal.set_study_uid(study.uid());
    renewal.set_worker(worker_);
    renewal.add_trial_ids(trial.id());
    const std::chrono::microseconds term(google::protobuf::util::TimeUtil::DurationToMicroseconds(lease));

    std::promise<void> done;
    std::thread renewer([&, finished = done.get_future()] {
      while (finished.wait_for(term / 3) == std::future_status::timeout) {
        // The answer changes nothing: the next round is the retry, and a late result still counts.
        v1::RenewLeasesResponse ignored;
        stub_->RenewLeases(NewContext().get(), renewal, &ignored);
      }
    });

    std::cout << "trial " << trial.id() << std::endl;
    v1::Result result;
    result.set_trial_id(trial.id());
    result.set_digest(trial.digest());
    try {
      for (const auto& [name, value] : model(Params(trial.params().begin(), trial.params().end()))) {
        (*result.mutable_outputs())[name].set_real(value);
      }
    } catch (const std::exception& error) {
      result.set_failure(error.what());
    } catch (...) {
      result.set_failure("the model threw an unknown exception");
    }

    done.set_value();
    renewer.join();
    return result;
  }

  // Sends the same request until it is answered. Every call in the contract is safe to repeat.
  template <class Request, class Response>
  Response Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request) {
    const auto give_up = Clock::now() + kPatience;
    for (;;) {
      Response response;
      const grpc::Status status = std::invoke(method, *stub_, NewContext().get(), request, &response);
      if (status.ok()) return response;
      const auto code = status.error_code();
      const bool transient = code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED ||
                             code == grpc::CANCELLED || code == grpc::UNKNOWN;
      if (!transient) throw std::runtime_error(status.error_message());
      if (Clock::now() > give_up)
        throw std::runtime_error("no answer from the server: " + status.error_message());
      std::this_thread::sleep_for(std::chrono::milliseconds(250));
    }
  }

  std::unique_ptr<grpc::ClientContext> NewContext() const {
    auto context = std::make_unique<grpc::ClientContext>();
    context->set_deadline(std::chrono::system_clock::now() + kDeadline);
    // While the server is down, hold the call until the connection is back instead of failing it at once.
    context->set_wait_for_ready(true);
    if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
    return context;
  }

  static std::string RandomId() {
    std::random_device random;
    std::ostringstream id;
    id << std::hex << random() << random() << random();
    return id.str();
  }

  const std::string token_;
  const std::string worker_ = "cpp-" + RandomId();
  std::unique_ptr<Stub> stub_;
};

}  // namespace asktell
