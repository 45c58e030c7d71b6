// Two exports in one C++ program. Instances that run at once on threads must match their solo runs.
#include <cstdio>
#include <memory>
#include <thread>
#include <vector>

#include "alpha.h"
#include "beta.h"

using Commands = std::vector<double>;

template <typename Controller, typename Input, typename Output>
Commands drive(int32_t (*init)(Controller *), int32_t (*step)(Controller *, const Input *, Output *), int horizon,
               float cruise)
{
    const auto controller = std::make_unique<Controller>();
    Input input{};
    Output output{};
    Commands commands;
    init(controller.get());
    for (int i = 0; i < 200; i++) {
        for (int k = 0; k <= horizon; k++) {
            input.reference_speed[k] = cruise;
            input.reference_position[k] = cruise * static_cast<float>(k);
        }
        const int32_t status = step(controller.get(), &input, &output);
        commands.insert(commands.end(), {output.torque, output.brake, 1.0 * output.gear, 1.0 * status});
        input.speed = output.plan.speed[1];
    }
    commands.push_back(input.speed);
    return commands;
}

Commands numbered_drive(int number)
{
    const float cruise = 10.0f + 3.0f * static_cast<float>(number);
    return number % 2 == 0 ? drive(alpha_init, alpha_step, ALPHA_HORIZON, cruise)
                           : drive(beta_init, beta_step, BETA_HORIZON, cruise);
}

// Prints, for each drive, whether it matched and its last speed.
int main()
{
    Commands together[4];
    std::vector<std::thread> threads;
    for (int i = 0; i < 4; i++) {
        threads.emplace_back([&together, i] { together[i] = numbered_drive(i); });
    }
    for (auto &thread : threads) {
        thread.join();
    }
    for (int i = 0; i < 4; i++) {
        std::printf("%d %g\n", together[i] == numbered_drive(i), together[i].back());
    }
}
