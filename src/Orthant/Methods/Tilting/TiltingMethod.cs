using Orthant.Estimation;
using Orthant.Proposals;

namespace Orthant.Methods;

/// <summary>Separation of variables with each coordinate's mean moved by Botev's (2017) <see cref="MinimaxTilt"/>.</summary>
internal sealed class TiltingMethod(Arrangement arrangement = Arrangement.Usual) : ConditioningMethod(arrangement)
{
    /// <summary>The tilt's solver takes about this many multiply-adds for each pair of rows.</summary>
    private const double SolverProducts = 400;

    public override ProbabilityMethod Name => ProbabilityMethod.Tilting;

    /// <summary>A Cholesky factorisation, and the solver.</summary>
    protected override double SetupCost(int rows, int rank, bool mayAddRows) =>
        MatrixAlgebra.ProductCost * Math.Pow(rows, 2) * (rank / 6.0 + SolverProducts);

    protected override ScaledProposal ProposalFrom(ProposalSet proposals, Subproblem block) => proposals.Tilted();
}
