using Orthant.Estimation;
using Orthant.Proposals;

namespace Orthant.Methods;

/// <summary>
/// Separation of variables under the second-order tilt of <see cref="Lookahead"/>, in a <see cref="DefensiveMixture{V, T}"/> with
/// the first-order one.
/// </summary>
internal sealed class LookaheadMethod(Arrangement arrangement = Arrangement.Usual) : ConditioningMethod(arrangement)
{
    public override ProbabilityMethod Name => ProbabilityMethod.Lookahead;

    protected override double SetupCost(int rows, int rank, bool mayAddRows) => Lookahead.Cost(mayAddRows ? 2 * rows : rows, rank);

    protected override ScaledProposal ProposalFrom(ProposalSet proposals, Subproblem block) => proposals.LookingAhead(block.IsHard);
}
