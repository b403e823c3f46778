using Orthant.Estimation;
using Orthant.Proposals;

namespace Orthant.Methods;

/// <summary>
/// Genz's (1992) separation of variables. Each coordinate is drawn from the standard normal within the interval that the
/// earlier ones leave it, and the weight is the product of those intervals' masses.
/// </summary>
internal sealed class SovMethod() : ConditioningMethod(Arrangement.Usual)
{
    public override ProbabilityMethod Name => ProbabilityMethod.Sov;

    protected override double SetupCost(int rows, int rank, bool mayAddRows) => 0;

    protected override ScaledProposal ProposalFrom(ProposalSet proposals, Subproblem block) => proposals.Plain();
}
