// Finds the cheapest welded beam. The best known cost is 1.7248523.
// For a problem of your own, replace Beam and Spec.
//
//   apt-get install g++ make cmake pkg-config
//   apt-get install libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
//   cmake -B build && cmake --build build
//   asktell serve    # in another terminal
//   build/welded_beam
//
// Start more copies to share the work. They read these from the environment:
//
//   ASKTELL_SERVER  the server's address (localhost:50051)
//   ASKTELL_TOKEN   its token, if it has one
//   ASKTELL_STUDY   a study to join, instead of creating welded-beam-cpp
//   BUDGET          the number of trials (1000)
//   MODEL_SECONDS   how long the model sleeps, to stand in for a real solver (0)

#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>

#include "client.h"

namespace {

// A steel bar welded to a wall, with 6000 lb at its tip. In inches, pounds and psi.
asktell::Outputs Beam(const asktell::Params& params) {
  constexpr double kLoad = 6000, kSpan = 14, kYoung = 30e6, kRigidity = 12e6;
  const double size = asktell::Number(params, "weld_size"), length = asktell::Number(params, "weld_length");
  const double height = asktell::Number(params, "bar_height"), thickness = asktell::Number(params, "bar_thickness");

  // The formulas take the welded part of the bar as rigid, which a long one is not.
  if (length > 9.5) throw std::domain_error("the formulas do not hold for a weld longer than 9.5 in");

  const double throat_area = std::sqrt(2.0) * size * length;
  const double offset = (size + height) / 2;
  const double reach = std::hypot(length / 2, offset);
  const double polar_moment = 2 * throat_area * (length * length / 12 + offset * offset);
  const double direct = kLoad / throat_area;
  const double twisting = kLoad * (kSpan + length / 2) * reach / polar_moment;
  const double slenderness = 1 - height / (2 * kSpan) * std::sqrt(kYoung / (4 * kRigidity));

  return {
      {"cost", 1.10471 * size * size * length + 0.04811 * height * thickness * (kSpan + length)},
      {"shear", std::sqrt(direct * direct + direct * twisting * length / reach + twisting * twisting)},
      {"bending", 6 * kLoad * kSpan / (thickness * height * height)},
      {"deflection", 4 * kLoad * std::pow(kSpan, 3) / (kYoung * std::pow(height, 3) * thickness)},
      {"buckling_load", 4.013 * kYoung * height * std::pow(thickness, 3) / (6 * kSpan * kSpan) * slenderness},
  };
}

asktell::v1::StudySpec Spec(std::int64_t budget) {
  asktell::v1::StudySpec spec;
  spec.set_budget(budget);
  spec.set_seed(1);

  const auto add_real = [&](const char* name, double low, double high) {
    auto* variable = spec.add_variables();
    variable->set_name(name);
    variable->mutable_real()->set_low(low);
    variable->mutable_real()->set_high(high);
  };
  add_real("weld_size", 0.1, 2);
  add_real("weld_length", 0.1, 10);
  add_real("bar_height", 0.1, 10);
  add_real("bar_thickness", 0.1, 2);

  spec.add_objectives()->set_expr("cost");
  spec.add_constraints()->set_expr("shear <= 13600");
  spec.add_constraints()->set_expr("bending <= 30000");
  spec.add_constraints()->set_expr("deflection <= 0.25");
  spec.add_constraints()->set_expr("buckling_load >= 6000");
  // These name variables only, so a design that breaks them is never handed out.
  spec.add_constraints()->set_expr("0.125 <= weld_size <= bar_thickness");
  spec.add_constraints()->set_expr(
      "0.10471 * weld_size^2 + 0.04811 * bar_height * bar_thickness * (14 + weld_length) <= 5");
  return spec;
}

std::string Env(const char* name, const char* fallback = "") {
  const char* value = std::getenv(name);
  return value && *value ? value : fallback;
}

template <class Number>
Number EnvNumber(const char* name, const char* fallback) {
  std::istringstream text(Env(name, fallback));
  Number number;
  if (!(text >> number) || !text.eof())
    throw std::runtime_error(std::string(name) + " cannot be " + text.str());
  return number;
}

}  // namespace

int main() try {
  const auto budget = EnvNumber<std::int64_t>("BUDGET", "1000");
  const std::chrono::duration<double> delay(EnvNumber<double>("MODEL_SECONDS", "0"));
  const std::string existing = Env("ASKTELL_STUDY");

  asktell::Client client(Env("ASKTELL_SERVER", "localhost:50051"), Env("ASKTELL_TOKEN"));
  const auto study =
      existing.empty() ? client.Create("welded-beam-cpp", Spec(budget)) : client.Join(existing);
  client.Work(study, [&](const asktell::Params& params) {
    std::this_thread::sleep_for(delay);
    return Beam(params);
  });

  const auto best = client.Best(study);
  if (!best) {
    std::cout << "best none\n";
    return 0;
  }
  if (!best->feasible()) std::cerr << "no design meets every constraint; this one comes closest\n";
  for (const auto& variable : study.spec().variables()) {
    const auto& value = best->params().at(variable.name());
    if (value.has_real()) std::cout << variable.name() << " = " << value.real() << '\n';
  }
  std::cout << "best " << std::setprecision(17) << best->values(0) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
